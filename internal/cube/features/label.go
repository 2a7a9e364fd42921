package features

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/smmgpu/smmgpu/cpu"
	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
	"github.com/smmgpu/smmgpu/internal/numeric/perrow"
	"github.com/smmgpu/smmgpu/internal/sys/memory"
	"github.com/smmgpu/smmgpu/internal/sys/parallel"
	"github.com/smmgpu/smmgpu/smm"
)

// scan visits each pixel, with its responsibilities and its misfit under the likeliest component.
func (t *hostTable) scan(ctx context.Context, m smm.Mixture, visit func(pixel, label int, rho []float64, misfit float64)) error {
	rows, err := cpu.NewFloat32(ctx, t.values, t.width)
	if err != nil {
		return err
	}
	rho := make([]float64, len(m.Offsets))
	err = rows.Scan(ctx, m, func(block *smm.Block) error {
		all := block.Responsibilities.RawMatrix()
		for i, energy := range block.Energies {
			for c := range rho {
				rho[c] = all.Data[c*all.Stride+i]
			}
			label := floats.MaxIdx(rho)
			visit(block.First+i, label, rho, Misfit(&m, label, energy, block.Projections.At(label, i)))
		}
		return nil
	})
	return cmp.Or(err, rows.Close())
}

// Misfit is the squared Mahalanobis distance from component k, of a row with this energy and this projection on its direction.
func Misfit(m *smm.Mixture, k int, energy, p float64) float64 {
	along := p - m.Means[k]
	return (max(energy-p*p, 0) + (1-m.Shares[k])*along*along) / m.Noise
}

func (t *hostTable) Likeliest(ctx context.Context, m smm.Mixture) ([]int32, error) {
	labels := make([]int32, t.len())
	return labels, t.scan(ctx, m, func(pixel, label int, _ []float64, _ float64) { labels[pixel] = int32(label) })
}

// NewLabelling returns a Labelling of zeros, for n pixels and k classes.
func NewLabelling(ctx context.Context, n, k int) (*Labelling, error) {
	rho, err := memory.Matrix[float32](memory.From(ctx), n, k)
	return &Labelling{rho, make([]int32, n), make([]bool, n), make([]float32, n)}, err
}

func (t *hostTable) Label(ctx context.Context, own, classes smm.Mixture, beta float64) (*Labelling, error) {
	k, spatial := len(own.Offsets), beta > 0 && t.pixels != nil
	l, err := NewLabelling(ctx, t.len(), k)
	if err != nil {
		return nil, err
	}
	err = t.scan(ctx, own, func(pixel, _ int, rho []float64, misfit float64) {
		l.Outliers[pixel] = misfit > OutlierMisfit*float64(t.width)
		for c, value := range rho {
			l.Responsibilities[pixel*k+c] = flushed(value)
		}
	})
	if err == nil && spatial {
		err = applyPotts(ctx, l.Responsibilities, k, t.pixels, beta)
	}
	if err != nil {
		return nil, err
	}
	for i := range l.Labels {
		l.Labels[i] = perrow.Greatest(l.Responsibilities[i*k:][:k])
	}
	if !spatial {
		return l, t.addMargins(ctx, l, classes, 1)
	}
	means, err := newHostTable(ctx, t.len(), t.width, t.pixels)
	if err != nil {
		return nil, err
	}
	defer means.Release()
	return l, cmp.Or(means.setAverage(ctx, t, nil, 0), t.addMargins(ctx, l, classes, 0.5), means.addMargins(ctx, l, classes, 0.5))
}

// addMargins adds share·b/(a + b) to each pixel's confidence.
func (t *hostTable) addMargins(ctx context.Context, l *Labelling, m smm.Mixture, share float64) error {
	const chunk = 32 * kernel.TileRows
	kernels, y := kernel.Sets[float32]()[0], kernel.Rows[float32]{Values: t.values, N: t.len(), D: t.width, Stride: t.width}
	raw := m.Directions.RawMatrix()
	directions := kernels.Arrange(kernel.Rows[float64]{Values: raw.Data, N: raw.Rows, D: raw.Cols, Stride: raw.Stride})
	return parallel.Each(ctx, (y.N+chunk-1)/chunk, func(task int) error {
		projections := make([]float64, len(m.Offsets)*kernel.TileRows)
		for from := task * chunk; from < min((task+1)*chunk, y.N); from += kernel.TileRows {
			tile := y.Slice(from, min(from+kernel.TileRows, y.N))
			kernels.Project(projections, tile, directions)
			for i := range tile.N {
				energy, own, other := kernel.Energy(tile.Row(i)), 0.0, math.Inf(1)
				for k, offset := range m.Offsets {
					value := Misfit(&m, k, energy, projections[k*kernel.TileRows+i]) + LeastMisfit
					if k == int(l.Labels[from+i]) {
						own = value
					} else if !math.IsInf(offset, -1) && value < other {
						other = value
					}
				}
				l.Confidence[from+i] += float32(share / (1 + own/other))
			}
		}
		return nil
	})
}
