package cube

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/smmgpu/smmgpu/internal/text/human"
)

// The names of an array's axes.
const (
	Rows   = "rows"
	Cols   = "cols"
	Pixels = "pixels"
	Bands  = "bands"
)

// A Layout says what an array's axes mean. Its zero value reads three axes as rows,
// columns and bands, and two as pixels and bands.
type Layout struct {
	// Axes names each axis of the array.
	Axes []string
	// Shape folds a table's pixels into an image of rows × columns, row by row.
	Shape []int
}

// ParseAxes reads a list such as "bands,rows,cols".
func ParseAxes(text string) ([]string, error) {
	synonyms := map[string]string{"columns": Cols, "observations": Pixels}
	axes := strings.Split(strings.ToLower(strings.ReplaceAll(text, " ", "")), ",")
	for i, name := range axes {
		if usual, ok := synonyms[name]; ok {
			axes[i] = usual
		}
	}
	sorted := slices.Sorted(slices.Values(axes))
	if !slices.Equal(sorted, []string{Bands, Cols, Rows}) && !slices.Equal(sorted, []string{Bands, Pixels}) {
		return nil, errors.New("give rows, cols and bands in the array's order, or pixels and bands for a table")
	}
	return axes, nil
}

// ParseShape reads an image's size, such as "100x100".
func ParseShape(text string) ([]int, error) {
	first, second, _ := strings.Cut(strings.NewReplacer("X", "x", "×", "x", ",", "x", " ", "").Replace(text), "x")
	rows, rowsErr := strconv.ParseInt(first, 10, 32)
	cols, colsErr := strconv.ParseInt(second, 10, 32)
	if rowsErr != nil || colsErr != nil || rows < 1 || cols < 1 {
		return nil, errors.New("give the rows and the columns, such as 100x120")
	}
	return []int{int(rows), int(cols)}, nil
}

// A Geometry is the shape of a cube.
type Geometry struct {
	// Grid is rows × columns for an image, and the number of pixels for a table.
	Grid  []int
	Bands int
	// Axes are the names that the array's axes were given.
	Axes []string
	// Placement is set if the array is a table whose file gives each spectrum's pixel.
	Placement *Placement
}

// Spectra is the number of pixels that the array has a spectrum for.
func (g Geometry) Spectra() int {
	if g.Placement != nil {
		return len(g.Placement.Pixels)
	}
	return g.Pixels()
}

// Pixels is the number of places in the grid.
func (g Geometry) Pixels() int {
	if g.IsImage() {
		return g.Grid[0] * g.Grid[1]
	}
	return g.Grid[0]
}

// IsImage is whether the pixels lie in rows and columns.
func (g Geometry) IsImage() bool { return len(g.Grid) == 2 }

// Dims is the grid, and then the bands.
func (g Geometry) Dims() []int { return append(slices.Clone(g.Grid), g.Bands) }

// Of returns the geometry of an array. The file's own layout is used unless l names other axes.
func (l Layout) Of(a *Array) (Geometry, error) {
	if l.Axes != nil && !slices.Equal(l.Axes, a.Axes) {
		return l.Apply(a.Dims)
	}
	if l.Axes = a.Axes; a.Placement == nil {
		return l.Apply(a.Dims)
	}
	if l.Shape != nil && !slices.Equal(l.Shape, a.Placement.Grid) {
		return Geometry{}, fmt.Errorf("--shape is %s, but the file makes an image of %s: leave --shape out", human.Shape(l.Shape), human.Shape(a.Placement.Grid))
	}
	g, err := Layout{Axes: a.Axes}.Apply(a.Dims)
	g.Grid, g.Placement = a.Placement.Grid, a.Placement
	return g, err
}

// Apply returns the geometry of an array with these dimensions.
func (l Layout) Apply(dims []int) (Geometry, error) {
	axes := l.Axes
	switch {
	case len(dims) < 2 || len(dims) > 3:
		return Geometry{}, fmt.Errorf("the array is %d-dimensional (%s): save it as rows × columns × bands, or as pixels × bands",
			len(dims), human.Shape(dims))
	case slices.Contains(dims, 0):
		return Geometry{}, fmt.Errorf("the array is empty (%s): check the step that saved it", human.Shape(dims))
	case axes == nil && len(dims) == 3:
		axes = []string{Rows, Cols, Bands}
	case axes == nil:
		axes = []string{Pixels, Bands}
	case len(axes) != len(dims):
		return Geometry{}, fmt.Errorf("--axes names %d axes, but the array is %s: name each of its %d", len(axes), human.Shape(dims), len(dims))
	}
	length := func(axis string) int { return dims[slices.Index(axes, axis)] }
	g := Geometry{Bands: length(Bands), Axes: axes}
	if len(dims) == 3 {
		g.Grid = []int{length(Rows), length(Cols)}
	} else {
		g.Grid = []int{length(Pixels)}
	}

	switch {
	case l.Shape == nil:
	case g.IsImage() && !slices.Equal(g.Grid, l.Shape):
		return Geometry{}, fmt.Errorf("--shape is %s, but the array is already an image of %s: leave --shape out", human.Shape(l.Shape), human.Shape(g.Grid))
	case l.Shape[0]*l.Shape[1] != g.Pixels():
		return Geometry{}, fmt.Errorf("--shape %s has %d pixels, but the table has %d: check --shape and --axes",
			human.Shape(l.Shape), l.Shape[0]*l.Shape[1], g.Pixels())
	default:
		g.Grid = l.Shape
	}
	return g, nil
}

// strides returns, for each axis of the array, its step in the cube's values.
func (g Geometry) strides() (strides [3]int) {
	for i, axis := range g.Axes {
		switch axis {
		case Bands:
			strides[i] = 1
		case Rows:
			strides[i] = g.Grid[1] * g.Bands
		default:
			strides[i] = g.Bands
		}
	}
	return strides
}
