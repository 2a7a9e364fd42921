package tiff

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/formattest"
	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/sys/testenv"
)

// A reading is what tifffile or rasterio makes of a file.
type reading struct {
	Path, Type, Says, Refused string
	Dims, Bad                 []int
	Values                    []byte
	NoData                    *float64
	Names                     []string
	Bands                     []float64
}

func python(t *testing.T, folder string, atLeast int, jobs ...string) (readings []reading) {
	t.Helper()
	err := json.Unmarshal(testenv.Python(t, append([]string{"testdata/forms.py", folder}, jobs...)...), &readings)
	if err != nil || len(readings) < atLeast {
		t.Fatalf("Python read %d files, error %v", len(readings), err)
	}
	return readings
}

func agree(t *testing.T, readings []reading) {
	for _, want := range readings {
		t.Run(filepath.Base(want.Path), func(t *testing.T) {
			a, err := Open(t.Context(), want.Path, cube.Options{})
			if want.Refused != "" {
				wantError(t, err, want.Refused)
				return
			}
			if err != nil {
				t.Fatal(err)
			}
			defer a.Close()
			values := make([]float64, len(want.Values)/8)
			raw.Type{Kind: raw.Float, Size: 8}.Decode(values, want.Values)
			formattest.Equal(t, formattest.Values(t, a), values)
			if a.Type != want.Type || !slices.Equal(a.Dims, want.Dims) || !slices.Equal(a.BadBands, want.Bad) ||
				!slices.Equal(a.Spectral.Names, want.Names) || want.Bands != nil && !slices.Equal(a.Spectral.Values, want.Bands) ||
				!strings.Contains(remarks(a), want.Says) {
				want.Values = nil
				t.Errorf("read %+v, want %+v", a, want)
			}
			if want.NoData != nil && (a.NoData == nil || *a.NoData != raw.Nearest(a.Type, *want.NoData) || !slices.Contains(values, *a.NoData)) {
				t.Errorf("no data is %v, want %v", a.NoData, *want.NoData)
			}
		})
	}
}

func TestReadsWhatPythonWrites(t *testing.T) {
	agree(t, python(t, t.TempDir(), 350, "codings", "large", "gdal_codings", "gdal_meanings", "stacks"))
}

func TestReadsRealFiles(t *testing.T) {
	agree(t, python(t, testenv.Data(t, "formats/tiff"), 19, "real"))
}

func TestGDALPlacesTheLabels(t *testing.T) {
	folder := t.TempDir()
	if err := os.CopyFS(folder, os.DirFS(testenv.Data(t, "formats/tiff"))); err != nil {
		t.Fatal(err)
	}
	python(t, folder, 0, "places")
	paths, _ := filepath.Glob(filepath.Join(folder, "*.tif"))
	for _, path := range paths {
		a, err := Open(t.Context(), path, cube.Options{})
		if err != nil {
			t.Fatal(err)
		}
		a.Close()
		labels := make([]int32, a.Dims[0]*a.Dims[1])
		for i := range labels {
			labels[i] = int32(i%301 - 1)
		}
		for _, overlay := range a.Overlays {
			var content bytes.Buffer
			if err := errors.Join(overlay.Write(&content, labels, 300), os.WriteFile(path+".labels", content.Bytes(), 0o600)); err != nil {
				t.Fatal(err)
			}
		}
	}
	python(t, folder, 20+5, "check_labels")
}
