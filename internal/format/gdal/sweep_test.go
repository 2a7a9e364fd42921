package gdal_test

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/sys/testenv"
)

// A reading is what rasterio makes of a file: scaled values, with NaN where there are none.
type reading struct {
	Path, Type, CRS string
	Dims            []int
	Values          []byte
	Transform       []float64
}

func python(t *testing.T, job, folder string, atLeast int) (readings []reading) {
	t.Helper()
	if err := json.Unmarshal(testenv.Python(t, "testdata/sweep.py", job, folder), &readings); err != nil || len(readings) < atLeast {
		t.Fatalf("Python read %d files, error %v", len(readings), err)
	}
	return readings
}

func near(a, b float64) bool {
	return math.Abs(a-b) <= 1e-11*max(1, math.Abs(b)) || math.IsNaN(a) && math.IsNaN(b)
}

func agree(t *testing.T, want reading) *cube.Array {
	a, got, err := read(t, want.Path)
	if err != nil {
		t.Fatal(err)
	}
	values := make([]float64, len(want.Values)/8)
	raw.Type{Kind: raw.Float, Size: 8}.Decode(values, want.Values)
	if a.Type != want.Type || !slices.Equal(a.Dims, want.Dims) || a.Warnings != nil || !slices.EqualFunc(got, values, near) {
		t.Errorf("read %+v as %v, want %s %v %v", a, got[:12], want.Type, want.Dims, values[:12])
	}
	var crs string
	var transform []float64
	if g := a.Georeference; g != nil {
		if crs = g.CRS; g.Transform != nil {
			transform = g.Transform[:]
		}
	}
	if crs != want.CRS || !slices.EqualFunc(transform, want.Transform, near) {
		t.Errorf("it lies at %s %v, want %s %v", crs, transform, want.CRS, want.Transform)
	}
	return a
}

func TestTIFFAndENVIAgreeWithRasterio(t *testing.T) {
	readings := python(t, "native", t.TempDir(), 120)
	t.Setenv("PATH", "")
	for _, want := range readings {
		t.Run(filepath.Base(want.Path), func(t *testing.T) { agree(t, want) })
	}
}

func TestGDALAgreesWithRasterioAndPlacesTheLabels(t *testing.T) {
	needGDAL(t)
	folder := t.TempDir()
	readings := python(t, "foreign", folder, 12)
	for _, want := range readings {
		t.Run(filepath.Base(want.Path), func(t *testing.T) {
			a := agree(t, want)
			for _, overlay := range a.Overlays {
				var content bytes.Buffer
				check(t, overlay.Write(&content, make([]int32, a.Dims[0]*a.Dims[1]), 2))
				check(t, os.MkdirAll(want.Path+".out", 0o700))
				check(t, os.WriteFile(filepath.Join(want.Path+".out", overlay.Name), content.Bytes(), 0o600))
			}
		})
	}
	python(t, "compare", folder, len(readings)-1) // one has no place
}
