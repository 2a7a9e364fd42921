package npy

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/smmgpu/smmgpu/internal/sys/testenv"
)

// agreeWithNumPy reads each .npy file of a folder here and in NumPy.
func agreeWithNumPy(t *testing.T, folder string, atLeast int) {
	paths, _ := filepath.Glob(filepath.Join(folder, "*.npy"))
	var wants []struct {
		Type string
		Dims []int
		Bits []uint64
	}
	err := json.Unmarshal(testenv.Python(t, append([]string{"testdata/forms.py", "load"}, paths...)...), &wants)
	if err != nil || len(wants) < atLeast {
		t.Fatalf("NumPy read %d files, error %v", len(wants), err)
	}
	for i, want := range wants {
		t.Run(filepath.Base(paths[i]), func(t *testing.T) {
			content, err := os.ReadFile(paths[i])
			if err != nil {
				t.Fatal(err)
			}
			a, values := mustRead(t, content)
			same := slices.EqualFunc(values, want.Bits, func(v float64, bits uint64) bool {
				return math.Float64bits(v) == bits || math.IsNaN(v) && math.IsNaN(math.Float64frombits(bits))
			})
			if !same || a.Type != want.Type || !slices.Equal(a.Dims, want.Dims) || a.Warnings != nil {
				t.Errorf("read %+v as %v, want %x", a, values, want)
			}
		})
	}
}

func TestReadsEveryFormThatNumPySaves(t *testing.T) {
	folder := t.TempDir()
	testenv.Python(t, "testdata/forms.py", "save", folder)
	agreeWithNumPy(t, folder, 12*2*2*3)
}

func TestReadsRealFiles(t *testing.T) { agreeWithNumPy(t, testenv.Data(t, "formats/npy"), 8) }

func TestNumPyReadsWhatIsWritten(t *testing.T) {
	var labels, single, double bytes.Buffer
	folder := t.TempDir()
	save := func(name string, content *bytes.Buffer) error {
		return os.WriteFile(filepath.Join(folder, name), content.Bytes(), 0o600)
	}
	if err := errors.Join(
		Write(&labels, []int{3}, []int32{-1, 0, math.MaxInt32}), save("labels.npy", &labels),
		Write(&single, []int{2, 1}, []float32{0.1, float32(math.NaN())}), save("single.npy", &single),
		Write(&double, []int{1, 2, 2}, []float64{0.1, -2, 1e300, 4}), save("double.npy", &double),
	); err != nil {
		t.Fatal(err)
	}
	agreeWithNumPy(t, folder, 3)
}
