package backendtest

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/smm"
)

// naive implements smm.Backend directly from its formulas, a row at a time. It checks no arguments.
type naive struct {
	y       *mat.Dense
	weights []float64
}

func (b naive) Dims() (n, d int) { return b.y.Dims() }
func (b naive) Close() error     { return nil }

func (b naive) Energy() (energy float64) {
	for i, w := range b.weights {
		energy += w * floats.Dot(b.y.RawRowView(i), b.y.RawRowView(i))
	}
	return energy
}

func (b naive) Rows(_ context.Context, indices []int) (*mat.Dense, error) {
	return b.rows(indices), nil
}

func (b naive) Subset(_ context.Context, indices []int, weights []float64) (smm.Backend, error) {
	return naive{b.rows(indices), weights}, nil
}

func (b naive) Scan(_ context.Context, m smm.Mixture, visit func(*smm.Block) error) error {
	return visit(b.block(m))
}

func (b naive) Sum(_ context.Context, batch []smm.Mixture, request smm.Request) ([]smm.Sums, error) {
	sums := make([]smm.Sums, len(batch))
	for i, m := range batch {
		sums[i] = b.sum(m, request)
	}
	return sums, nil
}

func (b naive) rows(indices []int) *mat.Dense {
	rows := mat.NewDense(len(indices), b.y.RawMatrix().Cols, nil)
	for to, from := range indices {
		rows.SetRow(to, b.y.RawRowView(from))
	}
	return rows
}

// block is the E-step of all the rows.
func (b naive) block(m smm.Mixture) *smm.Block {
	n, joint := len(b.weights), make([]float64, len(m.Offsets))
	block := newBlock(len(joint), n)
	for i := range n {
		y := b.y.RawRowView(i)
		block.Energies[i] = floats.Dot(y, y)
		for k := range joint {
			p := floats.Dot(y, m.Directions.RawRowView(k))
			block.Projections.Set(k, i, p)
			joint[k] = m.Offsets[k] - misfit(m, block, k, i)/2
			if m.Nu > 0 {
				joint[k] = m.Offsets[k] - (m.Nu+float64(len(y)))/2*math.Log1p(misfit(m, block, k, i)/m.Nu)
			}
			if m.Field != nil {
				joint[k] += float64(m.Field[i*len(joint)+k])
			}
		}
		block.LogDensities[i] = floats.LogSumExp(joint)
		for k := range joint {
			block.Responsibilities.Set(k, i, math.Exp(joint[k]-block.LogDensities[i]))
		}
	}
	return block
}

func misfit(m smm.Mixture, block *smm.Block, k, i int) float64 {
	p, mean := block.Projections.At(k, i), 0.0
	if m.Means != nil {
		mean = m.Means[k]
	}
	return (block.Energies[i] - 2*mean*p + mean*mean - m.Shares[k]*(p-mean)*(p-mean)) / m.Noise
}

func (b naive) sum(m smm.Mixture, request smm.Request) smm.Sums {
	block := b.block(m)
	components, d := m.Directions.Dims()
	sums := smm.Sums{LogLikelihood: floats.Dot(b.weights, block.LogDensities), Masses: make([]float64, components)}
	if request.Moment == smm.Products {
		if sums.Products = mat.NewDense(components, d, nil); m.Means != nil {
			sums.Totals, sums.Gains = mat.NewDense(components, d, nil), make([]float64, components)
		}
	}
	for k := range components {
		if request.Moment == smm.Scatters {
			sums.Scatters = append(sums.Scatters, mat.NewSymDense(d, nil))
		}
		for i, w := range b.weights {
			mass := w * block.Responsibilities.At(k, i)
			sums.Masses[k] += mass
			if m.Nu > 0 {
				gain := (m.Nu + float64(d)) / (m.Nu + misfit(m, block, k, i))
				sums.Tails.LogGains += mass * math.Log(gain)
				mass *= gain
				sums.Tails.Gains += mass
				sums.Tails.Energy += mass * block.Energies[i]
			}
			if sums.Gains != nil {
				sums.Gains[k] += mass
			}
			switch {
			case mass < request.Threshold:
			case request.Moment == smm.Products:
				floats.AddScaled(sums.Products.RawRowView(k), mass*block.Projections.At(k, i), b.y.RawRowView(i))
				if sums.Totals != nil {
					floats.AddScaled(sums.Totals.RawRowView(k), mass, b.y.RawRowView(i))
				}
			case request.Moment == smm.Scatters:
				sums.Scatters[k].SymRankOne(sums.Scatters[k], mass, b.y.RowView(i))
			}
		}
	}
	return sums
}

func newBlock(k, n int) *smm.Block {
	return &smm.Block{
		Responsibilities: mat.NewDense(k, n, nil),
		Projections:      mat.NewDense(k, n, nil),
		Energies:         make([]float64, n),
		LogDensities:     make([]float64, n),
	}
}
