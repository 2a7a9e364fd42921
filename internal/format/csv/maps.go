package csv

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/sys/memory"
	"github.com/smmgpu/smmgpu/internal/text/human"
)

// openMap reads a mask or labels. The grid, and not the options, tells whether a first row of numbers is a header.
func openMap(ctx context.Context, src *io.SectionReader, o cube.Options) (*cube.Array, error) {
	t, err := survey(ctx, src, forMap, cube.Options{})
	if err != nil {
		return nil, err
	}
	a, err := t.asMap(ctx, o.Grid)
	if err != nil || t.headed || cube.MatchesGrid(a.Dims, o.Grid) || !cube.MatchesGrid([]int{a.Dims[0] - 1, a.Dims[1]}, o.Grid) {
		return a, err
	}
	headed := true
	if t, err = survey(ctx, src, forMap, cube.Options{Header: &headed}); err != nil {
		return nil, err
	}
	var headings []float64
	for j := range t.columns {
		headings = append(headings, t.columns[j].position.likely(t.mark))
	}
	if !isCounting(headings) {
		return a, nil // it has a row too many, which loading it will say
	}
	t.warn("line %d is read as a header, for it numbers the columns, and there is one row too many: if it is data, check the map's size", t.widthLine)
	return t.asMap(ctx, o.Grid)
}

func (t *table) asMap(ctx context.Context, grid []int) (*cube.Array, error) {
	coordinates := t.coordinates()
	columns := t.choose(coordinates, func(c *column) bool {
		isBlank := c.words == 0 && (!t.headed || c.position.isNumber()) // a matrix may have no data in a whole column
		return c.role != index && (c.isNumeric() || isBlank)
	})
	if len(columns) == 0 {
		return nil, errNoNumbers
	}
	if err := t.settle(slices.Concat(coordinates, columns)...); err != nil {
		return nil, err
	}
	a := t.array(columns)
	if coordinates == nil || len(columns) > 1 || len(grid) != 2 {
		return a, nil
	}
	p, err := t.place(ctx, coordinates)
	if err != nil {
		return nil, fmt.Errorf("%w: give each pixel one row", err)
	}
	if !slices.Equal(p.Grid, grid) {
		return nil, fmt.Errorf("its x and y span %s, but the data's pixels are %s: give a row for every pixel", human.Shape(p.Grid), human.Shape(grid))
	}
	listed, err := cube.LoadMap(ctx, a, []int{t.rows})
	if err != nil {
		return nil, err
	}
	if err := memory.From(ctx).Check(8 * raw.Product(grid)); err != nil {
		return nil, err
	}
	image := slices.Repeat([]float64{math.NaN()}, grid[0]*grid[1])
	for i, pixel := range p.Pixels {
		image[pixel] = listed[i]
	}
	a.Dims = p.Grid
	a.Read = func(_ context.Context, put func(cube.Box) error) error {
		return put(cube.Box{Size: [3]int{grid[0], grid[1], 1}, Strides: [3]int{grid[1], 1}, Values: image})
	}
	return a, nil
}
