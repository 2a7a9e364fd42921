package matlab

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/formattest"
	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/sys/testenv"
)

func TestAgreesWithSciPy(t *testing.T) {
	var cases []struct {
		Path, Name, Type, Values string
		Dims                     []int
	}
	if err := json.Unmarshal(testenv.Python(t, "testdata/forms.py", t.TempDir(), testenv.Data(t, "")), &cases); err != nil || len(cases) < 70 {
		t.Fatalf("SciPy read %d arrays, error %v", len(cases), err)
	}
	for _, c := range cases {
		t.Run(filepath.Base(c.Path)+":"+c.Name, func(t *testing.T) {
			a := mustOpen(t, c.Path, c.Name)
			data, err := os.ReadFile(c.Values)
			if err != nil || a.Type != c.Type || !slices.Equal(a.Dims, c.Dims) {
				t.Fatalf("read %s %v, want %s %v; error %v", a.Type, a.Dims, c.Type, c.Dims, err)
			}
			want := make([]float64, len(data)/8)
			raw.Type{Kind: raw.Float, Size: 8}.Decode(want, data)
			formattest.Equal(t, formattest.Values(t, a), want)
		})
	}
}

func TestRealScenesNeedNoName(t *testing.T) {
	for file, want := range map[string]string{
		"salinas_a/SalinasA_corrected.mat":             "salinasA_corrected",
		"muufl_gulfport/an_hsi_image_sub_for_demo.mat": "hsi_img_sub",
		"jasper_ridge/jasperRidge2_R198.mat":           "Y",
	} {
		a := mustOpen(t, testenv.Data(t, "scenes/"+file), "")
		isImage := len(a.Dims) == 3 || a.Placement != nil && slices.Equal(a.Axes, []string{cube.Bands, cube.Pixels})
		if a.Variable != want || !isImage {
			t.Errorf("%s: read %s of %v, with axes %v", file, a.Variable, a.Dims, a.Axes)
		}
	}
}
