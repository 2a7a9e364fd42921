package envi

import (
	"encoding/json"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/smmgpu/smmgpu/internal/format/formattest"
	"github.com/smmgpu/smmgpu/internal/format/picture"
	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/sys/testenv"
)

// places are ways to georeference an image that the real files lack.
var places = []string{
	"map info = {UTM, 1.5, 2.5, 500000, 4000000,\n 2, 3, 11, North, WGS-84, units=Meters, rotation=-33.5}\n",
	"Map Info = {UTM, 1, 1, 500000, 4000000, 2, 2, 11, South, WGS-84, rotation=180}\r\n",
	"geo points = {\n 1, 1, 52.1, 4.1,\n 3, 1, 52.2, 4.3,\n 1, 2, 52.0, 4.2}\n",
}

// One real header states no byte order.
func isUnexpected(warning string) bool { return !strings.Contains(warning, "no byte order") }

func TestAgreesWithSpectralPythonAndGDAL(t *testing.T) {
	headers, _ := filepath.Glob(testenv.Data(t, "formats/envi/*.hdr"))
	headers = append(headers, testenv.Data(t, "scenes/corn_kernel/corn-kernel-hyperspectral.hdr"))
	for _, place := range places {
		headers = append(headers, filepath.Join(files{"c.hdr": sampleHeader + place, "c.img": sampleData}.save(t), "c.hdr"))
	}
	args, sources := slices.Concat([]string{"testdata/libraries.py", t.TempDir()}, headers), map[string]string{}
	for i, header := range headers {
		a, _, err := read(t, header)
		if err != nil {
			t.Fatal(header, err)
		}
		folder, _ := writeOverlays(t, a, []int{5, 300}[i%2])
		overlay := filepath.Join(folder, "labels.hdr")
		args, sources[overlay] = append(args, overlay), header
	}
	var wants map[string]struct {
		Dims        []int
		Type, Place string
		Values      []byte
		Wavelengths []float64
		Color       [4]uint8
	}
	if err := json.Unmarshal(testenv.Python(t, args...), &wants); err != nil || len(wants) < 2*(9+len(places))+9*3*2+1 {
		t.Fatalf("Python read %d files, error %v", len(wants), err)
	}
	for path, want := range wants {
		t.Run(filepath.Base(path), func(t *testing.T) {
			a, got, err := read(t, path)
			if err != nil || a.Type != want.Type || !slices.Equal(a.Dims, want.Dims) || slices.ContainsFunc(a.Warnings, isUnexpected) {
				t.Fatalf("read %+v, error %v, want %v %s", a, err, want.Dims, want.Type)
			}
			values := make([]float64, len(want.Values)/8)
			raw.Type{Kind: raw.Float, Size: 8}.Decode(values, want.Values)
			formattest.Equal(t, got, values)
			formattest.Equal(t, a.Spectral.Values, want.Wavelengths)
			source, isOverlay := sources[path]
			if c := picture.Color(0); isOverlay && (want.Place != wants[source].Place || want.Color != [4]uint8{c.R, c.G, c.B, c.A}) {
				t.Errorf("the labels of %s have colour %v and lie at %s, want %s", source, want.Color, want.Place, wants[source].Place)
			}
		})
	}
}
