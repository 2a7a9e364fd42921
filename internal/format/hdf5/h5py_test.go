package hdf5

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/smmgpu/smmgpu/internal/format/formattest"
	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/sys/testenv"
)

func TestAgreesWithH5py(t *testing.T) {
	needLibrary(t)
	var cases []struct {
		Path, Name, Type, Values string
		Dims                     []int
	}
	if err := json.Unmarshal(testenv.Python(t, "testdata/forms.py", "forms", t.TempDir(), testenv.Data(t, "")), &cases); err != nil || len(cases) < 80 {
		t.Fatalf("h5py read %d arrays, error %v", len(cases), err)
	}
	for _, c := range cases {
		t.Run(filepath.Base(c.Path)+":"+c.Name, func(t *testing.T) {
			t.Parallel()
			a := mustOpen(t, c.Path, c.Name)
			data, err := os.ReadFile(c.Values)
			if err != nil || a.Type != c.Type || !slices.Equal(a.Dims, c.Dims) || !Recognize(c.Path, nil) {
				t.Fatalf("read %s %v, want %s %v; error %v", a.Type, a.Dims, c.Type, c.Dims, err)
			}
			if (a.Warnings != nil) != (c.Name == "partial") {
				t.Errorf("warnings %q", a.Warnings)
			}
			want := make([]float64, len(data)/8)
			raw.Type{Kind: raw.Float, Size: 8}.Decode(want, data)
			formattest.Equal(t, formattest.Values(t, a), want)
		})
	}
}
