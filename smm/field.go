package smm

import (
	"context"
	"math"

	"github.com/smmgpu/smmgpu/internal/numeric/grid"
	"github.com/smmgpu/smmgpu/internal/sys/parallel"
)

// A field is the current estimate of the Potts prior's mean field: h = β·Σ_j ρ_j, over each observation's neighbours j.
type field struct {
	beta        float64
	k           int
	values, rho []float32 // N × K
	rows        []grid.Row
}

func newField(s *Smoothing, n, k int) *field {
	return &field{beta: s.Beta, k: k, values: make([]float32, n*k), rho: make([]float32, n*k), rows: grid.Rows(s.Images)}
}

// sum makes a pass with the field, and then updates the field. In place of the
// log-likelihood it returns the mean-field lower bound, which EM then maximises.
func (f *field) sum(ctx context.Context, b Backend, m Mixture, request Request) ([]Sums, error) {
	m.Field = f.values
	sums, err := b.Sum(ctx, []Mixture{m}, request)
	if err != nil {
		return nil, err
	}
	moved, err := f.relax(ctx, b, m)
	sums[0].LogLikelihood += moved.correction
	return sums, err
}

// A relaxation is the outcome of one update of the field.
type relaxation struct {
	correction float64 // ½·Σ ρ·target − Σ ρ·h, which turns the likelihood under h into the bound
	change     float64 // Σ |target − h|
}

// relax computes the responsibilities under h, and moves h halfway to the target β·Σ_j ρ_j.
// All pixels move at once, so their order does not matter. A full step could oscillate.
func (f *field) relax(ctx context.Context, b Backend, m Mixture) (total relaxation, err error) {
	const negligible = 1e-20 // avoids float32 subnormals, which are slow
	m.Field = f.values
	err = b.Scan(ctx, m, func(block *Block) error {
		for k := range f.k {
			for i, rho := range block.Responsibilities.RawRowView(k) {
				if rho < negligible {
					rho = 0
				}
				f.rho[(block.First+i)*f.k+k] = float32(rho)
			}
		}
		return nil
	})
	if err != nil {
		return total, err
	}
	return total, parallel.Ordered(ctx, len(f.rows), nil,
		func(part *relaxation, i int) error { *part = f.relaxRow(f.rows[i]); return nil },
		func(part *relaxation, _ int) error {
			total = relaxation{total.correction + part.correction, total.change + part.change}
			return nil
		})
}

func (f *field) relaxRow(l grid.Row) (r relaxation) {
	around := make([]float32, f.k)
	for col, own := range l.Own {
		if own < 0 {
			continue
		}
		clear(around)
		for _, j := range l.Neighbours(col) {
			if j >= 0 {
				for k, rho := range f.rho[j*f.k:][:len(around)] {
					around[k] += rho
				}
			}
		}
		values, rho := f.values[own*f.k:][:f.k], f.rho[own*f.k:][:f.k]
		for k, sum := range around {
			h, target := float64(values[k]), f.beta*float64(sum)
			r.correction += float64(rho[k]) * (target/2 - h)
			r.change += math.Abs(target - h)
			values[k] = float32((h + target) / 2)
		}
	}
	return r
}

// solve iterates the field to convergence for a fixed mixture.
func (f *field) solve(ctx context.Context, b Backend, m Mixture) error {
	const maxSweeps, minChange = 200, 1e-3 // per observation, in units of β
	for range maxSweeps {
		moved, err := f.relax(ctx, b, m)
		if err != nil || moved.change <= minChange*f.beta*float64(len(f.rho)/f.k) {
			return err
		}
	}
	return nil
}
