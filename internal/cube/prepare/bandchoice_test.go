package prepare

import (
	"slices"
	"testing"

	"github.com/smmgpu/smmgpu/internal/cube"
)

func TestBandChoice(t *testing.T) {
	spectral := cube.Spectral{Quantity: cube.Wavelength, Unit: "Micrometers", Values: []float64{0.4, 0.55, 0.7, 1.1, 2.3}}
	excluded := func(text string) ([]int, error) {
		choice, err := ParseBands(text)
		if err != nil {
			return nil, err
		}
		return choice.Excluded(5, spectral)
	}
	for text, want := range map[string][]int{
		"0-4": nil, "1-2, 4": {0, 3}, "^1-2": {1, 2}, "^1,0-3": {1, 4}, "550-1100NM": {0, 4}, "^1-3um": {3, 4}, "^5-6um": nil,
	} {
		if got, err := excluded(text); err != nil || !slices.Equal(got, want) {
			t.Errorf("%q leaves out %v, want %v; error %v", text, got, want, err)
		}
	}
	for _, text := range []string{"", "3-1", "0-5", "400-700", "1.5", "550nm", "-1", "1-2mz", "10-20nm", "0:3"} {
		if got, err := excluded(text); err == nil {
			t.Errorf("%q leaves out %v, want an error", text, got)
		}
	}
}

func TestFindFill(t *testing.T) {
	for _, c := range []struct {
		value float64
		fill  bool
	}{{-9999, true}, {-999.9, true}, {-32768, true}, {65535, true}, {-3.4e38, true}, {-10000, true}, {-5000, false}, {9999, false}} {
		r := mustFit(t, double(table{{1, 9990}, {c.value, c.value}, {500, 3}}), Filter{}, "none")
		if (r.Fill != nil) != c.fill || c.fill && *r.Fill != (Fill{c.value, 2}) {
			t.Errorf("%g: %+v", c.value, r.Fill)
		}
	}
}
