package baseline

import (
	"context"
	"math"

	"github.com/smmgpu/smmgpu/internal/numeric/grid"
	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
	"github.com/smmgpu/smmgpu/internal/sys/memory"
	"github.com/smmgpu/smmgpu/internal/sys/parallel"
)

// Blur returns an image's rows after a Gaussian blur with a deviation of one pixel. Pixels that have no row do not count.
func Blur[T kernel.Real](ctx context.Context, y kernel.Rows[T], image grid.Image) (kernel.Rows[T], error) {
	const radius = 3
	rows, kernels := grid.Rows([]grid.Image{image}), kernel.Sets[T]()[0]
	values, err := memory.Matrix[T](memory.From(ctx), y.N, y.D)
	if err != nil {
		return y, err
	}
	blurred := kernel.Rows[T]{Values: values, N: y.N, D: y.D, Stride: y.D}
	return blurred, parallel.Each(ctx, len(rows), func(row int) error {
		var window kernel.Picks
		var sum []float64
		for col, own := range rows[row].Own {
			if own < 0 {
				continue
			}
			window, sum = window.Slice(0, 0), kernel.Zeros(sum, kernel.Padded(y.D))
			total := 0.0
			for r := max(row-radius, 0); r <= min(row+radius, len(rows)-1); r++ {
				for c := max(col-radius, 1); c <= min(col+radius, image.Cols); c++ {
					if i := rows[r].Own[c]; i >= 0 {
						weight := math.Exp(-float64((r-row)*(r-row)+(c-col)*(c-col)) / 2)
						window.Index, window.Weight, total = append(window.Index, i), append(window.Weight, weight), total+weight
					}
				}
			}
			kernels.Combine(sum, y, window)
			for j := range y.D {
				blurred.Row(own)[j] = T(sum[j] / total)
			}
		}
		return nil
	})
}
