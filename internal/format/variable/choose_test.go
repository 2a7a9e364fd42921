package variable

import (
	"context"
	"fmt"
	"strings"
	"testing"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/formattest"
)

func shaped(name string, dims ...int) Variable {
	return Variable{Name: name, Dims: dims, Open: func() (*cube.Array, error) { return &cube.Array{Dims: Kept(dims, dims)}, nil }}
}

// vector is 1 × n, as MATLAB stores one.
func vector(name string, values ...float64) Variable {
	dims := []int{1, len(values)}
	read := func(_ context.Context, put func(cube.Box) error) error {
		return put(cube.Box{Size: [3]int{1, len(values), 1}, Strides: [3]int{0, 1, 0}, Values: values})
	}
	return Variable{Name: name, Dims: dims, Open: func() (*cube.Array, error) { return &cube.Array{Dims: dims, Read: read}, nil }}
}

func TestMapsAreReadRowByRow(t *testing.T) {
	dims := []int{3, 2}
	read := func(_ context.Context, put func(cube.Box) error) error {
		return put(cube.Box{Size: [3]int{3, 2, 1}, Strides: [3]int{2, 1}, Values: []float64{1, 4, 2, 5, 3, 6}})
	}
	mask := Variable{Name: "m", Dims: dims, DimNames: []string{"x", "y"}, Open: func() (*cube.Array, error) { return &cube.Array{Dims: dims, Read: read}, nil }}
	a, err := Choose(t.Context(), []Variable{mask}, cube.Options{Grid: []int{2, 3}})
	if err != nil {
		t.Fatal(err)
	}
	formattest.Equal(t, formattest.Values(t, a), []float64{1, 2, 3, 4, 5, 6})
}

func TestChoose(t *testing.T) {
	text := Variable{Name: "title", Unusable: "text"}
	for i, c := range []struct {
		all     []Variable
		options cube.Options
		want    string
	}{
		{[]Variable{text, shaped("gt", 4, 5), shaped("c", 4, 5, 2), vector("wl", 400, 500)}, cube.Options{}, "c [] [] [400 500]"},
		{[]Variable{shaped("gt", 4, 5), shaped("c", 4, 5, 2)}, cube.Options{Grid: []int{4, 5}}, "gt [] [] []"},
		{[]Variable{shaped("c", 2, 4, 5), vector("Wavelength", 400, 500)}, cube.Options{}, "c [bands rows cols] [] [400 500]"},
		{[]Variable{shaped("Y", 3, 4), vector("nRow", 2), vector("nCol", 2)}, cube.Options{}, "Y [bands pixels] [0 2 1 3] []"},
		{[]Variable{shaped("t", 3, 2), vector("x", 1, 2, 1), vector("y", 5, 5, 6), vector("mz", 7, 8)}, cube.Options{}, "t [pixels bands] [0 1 2] [7 8]"},
		{[]Variable{vector("a/mz", 1, 2), shaped("b/t", 3, 2), vector("b/mz", 3, 4)}, cube.Options{}, "b/t [] [] [3 4]"},
		{[]Variable{shaped("a", 9, 3), shaped("b", 9, 3)}, cube.Options{Variable: "/b"}, "b [] [] []"},
		{[]Variable{shaped("a", 9, 3), shaped("b", 2, 2, 3)}, cube.Options{}, "a (9 × 3), b (2 × 2 × 3): name one with --var"},
		{[]Variable{text, shaped("a", 9, 3)}, cube.Options{Variable: "A"}, "holds title (text), a (9 × 3)"},
		{[]Variable{text}, cube.Options{Variable: "title"}, "title holds text"},
		{[]Variable{shaped("c", 4, 2, 5), vector("wl", 400, 500)}, cube.Options{}, "c [rows bands cols] [] [400 500]"},
		{[]Variable{shaped("c", 2, 5, 2), vector("wl", 400, 500)}, cube.Options{}, "c [] [] [400 500] [more than one axis"},
		{[]Variable{shaped("c", 5, 1, 6, 7), shaped("photo", 90, 90, 3)}, cube.Options{}, "and not photo (90 × 90 × 3)"},
		{[]Variable{shaped("qualityFlags", 5, 6, 7), shaped("t", 9, 3)}, cube.Options{}, "t [] [] [] [t (9 × 3) is taken"},
		{[]Variable{shaped("rgb", 5, 6, 3), text}, cube.Options{}, "rgb [] [] [] [rgb seems to be a preview"},
		{[]Variable{shaped("lat", 4, 5), shaped("m", 4, 5)}, cube.Options{Grid: []int{4, 5}}, "m []"},
		{[]Variable{vector("a", 1, 2), vector("b", 3)}, cube.Options{}, "no array could hold the spectra"},
	} {
		a, err := Choose(t.Context(), c.all, c.options)
		got := fmt.Sprint(err)
		if err == nil {
			var pixels []int
			if a.Placement != nil {
				pixels = a.Placement.Pixels
			}
			got = fmt.Sprint(a.Variable, " ", a.Axes, pixels, a.Spectral.Values, a.Warnings)
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("case %d: %s, want %s", i, got, c.want)
		}
	}
}
