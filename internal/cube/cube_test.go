package cube

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// arrayOf serves values in C order, as a box for each index of the first axis.
func arrayOf(values []float64, dims ...int) *Array {
	return &Array{Dims: dims, Read: func(_ context.Context, put func(Box) error) error {
		size := append(slices.Clone(dims), 1, 1)
		for i := range size[0] {
			box := Box{Start: [3]int{i}, Size: [3]int{1, size[1], size[2]}, Strides: [3]int{0, size[2], 1}, Values: values[i*size[1]*size[2]:]}
			if err := put(box); err != nil {
				return err
			}
		}
		return nil
	}}
}

func TestLoadInEveryOrderOfAxes(t *testing.T) {
	length := map[string]int{Rows: 2, Cols: 3, Bands: 4, Pixels: 6}
	step := map[string]int{Rows: 12, Cols: 4, Bands: 1, Pixels: 4}
	for _, text := range []string{
		"rows,cols,bands", "rows,bands,cols", "cols,rows,bands", "cols,bands,rows", "bands,rows,cols", "Bands, Columns, Rows",
		"pixels,bands", "bands,observations",
	} {
		axes, err := ParseAxes(text)
		if err != nil {
			t.Fatal(err)
		}
		// Each value is the place where it belongs.
		dims, values := []int{}, []float64{0}
		for _, axis := range axes {
			var longer []float64
			for _, v := range values {
				for i := range length[axis] {
					longer = append(longer, v+float64(i*step[axis]))
				}
			}
			dims, values = append(dims, length[axis]), longer
		}
		var done float64
		c, err := Load(t.Context(), arrayOf(values, dims...), Layout{axes, []int{2, 3}}, func(share float64) { done = share })
		if err != nil || !slices.Equal(c.Dims(), []int{2, 3, 4}) || done != 1 {
			t.Fatalf("%s: %v, progress %g, error %v", text, c, done, err)
		}
		for i := range values {
			if c.At(i) != float64(i) {
				t.Fatalf("%s: read %v", text, c.Float32)
			}
		}
	}
}

func TestLoadStoresFloat32OnlyIfItIsExact(t *testing.T) {
	for last, single := range map[float64]bool{0.5: true, math.Inf(-1): true, math.MaxFloat32: true, 0.1: false, 1<<24 + 1: false, 1e39: false, 1e-50: false} {
		c, err := Load(t.Context(), arrayOf([]float64{1, math.NaN(), 3, last}, 2, 2), Layout{}, nil)
		if err != nil || (c.Float32 != nil) != single || (c.Float64 != nil) == single || c.At(0) != 1 || !math.IsNaN(c.At(1)) || c.At(3) != last {
			t.Errorf("%g: %v, error %v", last, c, err)
		}
	}
}

func TestLoadRefuses(t *testing.T) {
	for cause, c := range map[string]struct {
		dims   []int
		layout Layout
	}{
		"0-dimensional":        {},
		"1-dimensional":        {dims: []int{5}},
		"4-dimensional":        {dims: []int{2, 2, 2, 2}},
		"empty":                {dims: []int{3, 0}},
		"of memory is needed":  {dims: []int{1 << 20, 1 << 20, 1 << 20}},
		"--axes names 2":       {[]int{2, 3, 4}, Layout{Axes: []string{Bands, Pixels}}},
		"already an image":     {[]int{2, 3, 4}, Layout{Shape: []int{3, 2}}},
		"but the table has 6:": {[]int{6, 4}, Layout{Shape: []int{2, 2}}},
	} {
		if _, err := Load(t.Context(), &Array{Dims: c.dims}, c.layout, nil); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("error %v, want %q", err, cause)
		}
	}
}

func TestParse(t *testing.T) {
	for _, text := range []string{"", "rows,cols", "rows,rows,bands", "x,y,z", "pixels,cols,bands"} {
		if axes, err := ParseAxes(text); err == nil {
			t.Errorf("axes %q are read as %v", text, axes)
		}
	}
	for text, want := range map[string][]int{
		"2x3": {2, 3}, "2 × 3": {2, 3}, "2,3": {2, 3}, "2X3": {2, 3},
		"": nil, "6": nil, "0x3": nil, "-2x-3": nil, "2x3x4": nil, "4294967296x2": nil,
	} {
		if got, err := ParseShape(text); !slices.Equal(got, want) || (err != nil) != (want == nil) {
			t.Errorf("shape %q: %v, error %v", text, got, err)
		}
	}
}

func TestLoadMap(t *testing.T) {
	grid, values := []int{2, 3}, []float64{1, 0, -2, math.NaN(), 1e-300, 0}
	for _, dims := range [][]int{{2, 3}, {6}, {6, 1}, {2, 3, 1}, {1, 2, 3}} {
		if got, err := LoadMap(t.Context(), arrayOf(values, dims...), grid); err != nil || !floats.Same(got, values) {
			t.Errorf("%v: %v, error %v", dims, got, err)
		}
	}
	for _, dims := range [][]int{{}, {3, 2}, {5}, {2, 3, 4}, {1, 1, 2, 3}, {0, 3}} {
		if _, err := LoadMap(t.Context(), arrayOf(values, dims...), grid); err == nil || !strings.Contains(err.Error(), "pixels are 2 × 3") {
			t.Errorf("%v: error %v", dims, err)
		}
	}
}
