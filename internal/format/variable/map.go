package variable

import (
	"context"
	"slices"

	"github.com/smmgpu/smmgpu/internal/cube"
)

// asMap prepares a variable to be read as a mask or as labels: row by row, even if it is stored as x × y.
func asMap(v Variable) Variable {
	if !slices.Equal(v.roles(), []string{cube.Cols, cube.Rows}) {
		return v
	}
	dims, names, open := v.shape(), v.dimNames(), v.Open
	v.Dims, v.DimNames = []int{dims[1], dims[0]}, []string{names[1], names[0]}
	v.Open = func() (*cube.Array, error) {
		stored, err := open()
		if err != nil {
			return nil, err
		}
		a := *stored
		a.Dims = v.Dims
		a.Read = func(ctx context.Context, put func(cube.Box) error) error {
			return stored.Read(ctx, func(b cube.Box) error {
				slices.Reverse(b.Start[:2])
				slices.Reverse(b.Size[:2])
				slices.Reverse(b.Strides[:2])
				return put(b)
			})
		}
		return &a, nil
	}
	return v
}
