package hdf5

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/sys/testenv"
)

// A layoutCase says how a file of testdata/layouts.py is read.
type layoutCase struct {
	Path, Var, Values, Warning, Error string
	Axes                              []string
	Dims, Bad                         []int
	Spectral                          cube.Spectral
	Georeference                      *cube.Georeference
}

func TestSelfDescribingFiles(t *testing.T) {
	needLibrary(t)
	var cases []layoutCase
	if err := json.Unmarshal(testenv.Python(t, "testdata/layouts.py", t.TempDir()), &cases); err != nil || len(cases) < 100 {
		t.Fatalf("%d cases, error %v", len(cases), err)
	}
	for _, c := range cases {
		t.Run(filepath.Base(c.Path)+":"+c.Var, func(t *testing.T) {
			var loaded *cube.Cube
			a, err := Open(t.Context(), c.Path, cube.Options{Variable: c.Var, Axes: c.Axes})
			if err == nil {
				defer a.Close()
				loaded, err = cube.Load(t.Context(), a, cube.Layout{Axes: c.Axes}, nil)
			}
			if err == nil && c.Error == "" {
				c.check(t, a, loaded)
			} else if message := fmt.Sprint(err); c.Error == "" || !strings.Contains(message, c.Error) || strings.Contains(message, "\n") {
				t.Errorf("error %v, want %q", err, c.Error)
			}
		})
	}
}

func (c layoutCase) check(t *testing.T, a *cube.Array, loaded *cube.Cube) {
	if warnings := strings.Join(a.Warnings, "; "); (warnings == "") != (c.Warning == "") || !strings.Contains(warnings, c.Warning) {
		t.Errorf("warnings %q, want %q", warnings, c.Warning)
	}
	if !reflect.DeepEqual(a.Spectral, c.Spectral) || !slices.Equal(a.BadBands, c.Bad) || !reflect.DeepEqual(a.Georeference, c.Georeference) {
		t.Errorf("read %+v, with bad bands %v, at %+v", a.Spectral, a.BadBands, a.Georeference)
	}
	if !slices.Equal(loaded.Dims(), c.Dims) {
		t.Fatalf("read %v, want %v", loaded.Dims(), c.Dims)
	}
	gain, offset := 1.0, 0.0
	if a.Scale != nil {
		gain, offset = a.Scale.Gains[0], append(a.Scale.Offsets, 0)[0]
	}
	want := make([]float64, int(raw.Product(c.Dims)))
	raw.Type{Kind: raw.Float, Size: 8}.Decode(want, contentOf(t, c.Values))
	for i, value := range want {
		if got := gain*loaded.At(i) + offset; math.IsNaN(got) != math.IsNaN(value) || math.Abs(got-value) > 1e-6*math.Abs(value) {
			t.Fatalf("value %d is %v, want %v", i, got, value)
		}
	}
}
