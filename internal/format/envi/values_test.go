package envi

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
)

func TestNoDataWithTooFewDigits(t *testing.T) {
	for _, c := range []struct {
		text, typeName string
		stored         float64
	}{
		{"-3.403e38", "float32", -math.MaxFloat32}, {"-1.7977e308", "float64", -math.MaxFloat64}, {"1.797693e308", "float32", math.MaxFloat32},
		{"-2.14748e+09", "int32", math.MinInt32}, {"4.29497e+09", "uint32", math.MaxUint32}, {"-2.14748e+09", "float32", math.MinInt32},
		{"-9999.9", "float64", float64(float32(-9999.9))}, {"-9999.9", "float64", -9999.9}, {"-inf", "float32", math.Inf(-1)},
	} {
		if values, err := ParseNoData(c.text, c.typeName); !slices.Contains(values, c.stored) {
			t.Errorf("%s in %s gives %v, error %v, want %v", c.text, c.typeName, values, err, c.stored)
		}
	}
	for _, text := range []string{"0", "30000", "-9999", "65500", "2e9"} {
		if values, _ := ParseNoData(text, "int32"); len(values) != 1 {
			t.Errorf("%s gives %v", text, values)
		}
	}
}

// meanings pair lines of a header with a part of what is made of them.
var meanings = map[string]string{
	"wavelength =\n{450,\n500}\nbbl =\n; bad\n  {1, 0}":                   "[450 500] [1] <nil>",
	"data gain values = {2, 3}\ndata offset values = {0, -1}":             "&{[2 3] [0 -1]} []",
	"reflectance scale factor = 10000":                                    "&{[0.0001] []} []",
	"data gain values = {1, 1}\nreflectance scale factor = 4":             "&{[0.25] []} []",
	"data reflectance gain values = {2, 3}":                               "&{[2 3] []} []",
	"data gain values = {2, 2}\nreflectance scale factor = 4":             "&{[2 2] []} [the header declares two scales",
	"data gain values = {2, 3, 4}\ndata offset values = {1, 1}":           `<nil> [the header's "data gain values" is not`,
	"reflectance scale factor = 0":                                        "<nil> [the header's",
	"map info = {UTM, 1.5, 2, 100, 200, 2, 4, 33, North, WGS-84}":         "EPSG:32633 [99 2 0 204 0 -4]",
	"map info = {UTM, 1, 1, 1, 2, 2, 4, 33, North, WGS-84, units = Feet}": "[] [1 2 0 2 0 -4]",
	"map info = {UTM, 1, 1}":                                              "place is not known",
}

func TestHeaderMeanings(t *testing.T) {
	for lines, want := range meanings {
		a, _, err := readPair(t, sampleHeader+lines, sampleData)
		if err != nil {
			t.Fatal(err)
		}
		got := fmt.Sprint(a.Spectral.Values, a.BadBands, a.Scale, a.Warnings)
		if g := a.Georeference; g != nil {
			got += fmt.Sprintln(g.CRS, *g.Transform)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q gives %s, want %s", lines, got, want)
		}
	}
}
