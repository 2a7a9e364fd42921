package tiff

import (
	"context"
	"slices"
	"sync"

	"github.com/smmgpu/smmgpu/internal/cube"
)

// dropBand removes a band, and all that is said of it.
func dropBand(a *cube.Array, band int) {
	renumber := func(j int) int {
		if j > band {
			return j - 1
		}
		return j
	}
	bands := a.Dims[2]
	a.Dims = []int{a.Dims[0], a.Dims[1], bands - 1}
	a.Read = selectBands(a.Read, func(j int) bool { return j != band }, renumber)
	a.Spectral.Names, a.Spectral.Values = without(a.Spectral.Names, band, bands), without(a.Spectral.Values, band, bands)
	if a.Scale != nil {
		a.Scale = cube.NewScale(without(a.Scale.Gains, band, bands), without(a.Scale.Offsets, band, bands))
	}
	a.BadBands = slices.DeleteFunc(a.BadBands, func(j int) bool { return j == band })
	for i, j := range a.BadBands {
		a.BadBands[i] = renumber(j)
	}
}

// without removes a band's entry from a list that has one for each.
func without[T any](list []T, band, bands int) []T {
	if len(list) != bands {
		return list
	}
	return slices.Delete(slices.Clone(list), band, band+1)
}

// selectBands reads only some bands, whose new numbers must be consecutive. Its boxes hold no other values.
func selectBands(read ReadFunc, keep func(band int) bool, renumber func(band int) int) ReadFunc {
	return func(ctx context.Context, put func(cube.Box) error) error {
		buffers := sync.Pool{New: func() any { return new([]float64) }}
		return read(ctx, func(box cube.Box) error {
			var kept []int
			for k := range box.Size[2] {
				if keep(box.Start[2] + k) {
					kept = append(kept, k)
				}
			}
			if kept == nil {
				return nil
			}
			buffer := buffers.Get().(*[]float64)
			defer buffers.Put(buffer)
			values := (*buffer)[:0]
			for i := range box.Size[0] {
				for j := range box.Size[1] {
					for _, k := range kept {
						values = append(values, box.Values[i*box.Strides[0]+j*box.Strides[1]+k*box.Strides[2]])
					}
				}
			}
			box.Start[2], box.Size[2] = renumber(box.Start[2]+kept[0]), len(kept)
			box.Strides, box.Values, *buffer = [3]int{box.Size[1] * len(kept), len(kept), 1}, values, values
			return put(box)
		})
	}
}
