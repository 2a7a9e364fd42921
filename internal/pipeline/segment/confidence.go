package segment

import (
	"context"
	"math"

	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
	"github.com/smmgpu/smmgpu/internal/sys/parallel"
	"github.com/smmgpu/smmgpu/smm"
)

// Confidence returns b/(a + b) for each pixel, where a is its misfit under its label, and b the least under any other.
// That is 1 at the centre of a class, and ½ on a border. In an image it is averaged with that of the mean of the 3 × 3 window.
func (m *Model) Confidence(ctx context.Context, l *Labelling, f *Features, images []smm.Image) ([]float32, error) {
	all, rows := make([]float32, f.len()), m.neighbours(images)
	if err := addMargins(ctx, all, m.Classes, f, l.labels); err != nil || rows == nil {
		return all, err
	}
	means, err := newFeatures(ctx, f.len(), f.width)
	if err != nil {
		return nil, err
	}
	defer means.Release()
	if err := parallel.Each(ctx, len(rows), func(i int) error { averageRow(means, f, rows[i], nil, 0); return nil }); err != nil {
		return nil, err
	}
	err = addMargins(ctx, all, m.Classes, means, l.labels)
	for i := range all {
		all[i] /= 2
	}
	return all, err
}

// addMargins adds b/(a + b) to each entry of dst.
func addMargins(ctx context.Context, dst []float32, m *smm.Model, f *Features, labels []int32) error {
	const chunk = 32 * kernel.TileRows
	kernels, y := kernel.Sets[float32]()[0], kernel.Rows[float32]{Values: f.values, N: f.len(), D: f.width, Stride: f.width}
	directions := kernels.Arrange(rowsOf(m.Spikes))
	return parallel.Each(ctx, (y.N+chunk-1)/chunk, func(task int) error {
		projections := make([]float64, len(m.Weights)*kernel.TileRows)
		for from := task * chunk; from < min((task+1)*chunk, y.N); from += kernel.TileRows {
			tile := y.Slice(from, min(from+kernel.TileRows, y.N))
			kernels.Project(projections, tile, directions)
			for i := range tile.N {
				energy, own, other := kernel.Energy(tile.Row(i)), 0.0, math.Inf(1)
				for k, weight := range m.Weights {
					value := misfit(m, k, energy, projections[k*kernel.TileRows+i]) + 1e-6
					if k == int(labels[from+i]) {
						own = value
					} else if weight > 0 && value < other {
						other = value
					}
				}
				dst[from+i] += float32(1 / (1 + own/other))
			}
		}
		return nil
	})
}
