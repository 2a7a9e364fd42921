package input

import (
	"cmp"
	"context"
	"fmt"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/text/human"
)

// SliceArray describes values in C order as an array of these dimensions. It never changes them.
func SliceArray[T float32 | float64](values []T, dims []int) (cube.Array, error) {
	count := 1.0
	for _, n := range dims {
		count *= float64(max(n, 0))
	}
	if count != float64(len(values)) {
		return cube.Array{}, Usagef("%d values do not make an array of %s", len(values), human.Shape(dims))
	}
	_, single := any(values).([]float32)
	a := cube.Array{Format: "memory", Type: fmt.Sprintf("%T", T(0)), Dims: dims, FitsFloat32: single}
	a.Read = func(ctx context.Context, put func(cube.Box) error) error {
		const boxValues = 1 << 16
		size := [3]int{1, 1, 1}
		copy(size[:], dims)
		stride := size[1] * size[2]
		box, step := cube.Box{Size: size, Strides: [3]int{stride, size[2], 1}}, max(boxValues/stride, 1)
		for first := 0; first < size[0]; first += step {
			box.Start[0], box.Size[0], box.Values = first, min(step, size[0]-first), box.Values[:0]
			for _, value := range values[first*stride:][:box.Size[0]*stride] {
				box.Values = append(box.Values, float64(value))
			}
			if err := cmp.Or(ctx.Err(), put(box)); err != nil {
				return err
			}
		}
		return nil
	}
	return a, nil
}
