package smm

import (
	"context"
	"math"

	"github.com/smmgpu/smmgpu/internal/numeric/grid"
	"github.com/smmgpu/smmgpu/internal/numeric/perrow"
	"github.com/smmgpu/smmgpu/internal/sys/parallel"
)

// A hostField is the perrow.Field of any back end.
type hostField struct {
	*field
	values, rho []float32 // N × K
}

func newHostField(f *field) *hostField {
	n, _ := f.rows.Dims()
	return &hostField{f, make([]float32, n*f.k), make([]float32, n*f.k)}
}

func (f *hostField) Values() ([]float32, error) { return f.values, nil }

func (f *hostField) Close() error { return nil }

func (f *hostField) Sum(ctx context.Context, m Mixture, request Request) ([]Sums, error) {
	m.Field = f.values
	return f.rows.Sum(ctx, []Mixture{m}, request)
}

func (f *hostField) Relax(ctx context.Context, m Mixture) (total perrow.Relaxation, err error) {
	m.Field = f.values
	err = f.rows.Scan(ctx, m, func(block *Block) error {
		for k := range f.k {
			for i, rho := range block.Responsibilities.RawRowView(k) {
				if rho < perrow.NegligibleInField {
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
	return total, parallel.Ordered(ctx, len(f.pixels), nil,
		func(part *perrow.Relaxation, i int) error { *part = f.relaxRow(f.pixels[i]); return nil },
		func(part *perrow.Relaxation, _ int) error {
			total = perrow.Relaxation{Correction: total.Correction + part.Correction, Change: total.Change + part.Change}
			return nil
		})
}

func (f *hostField) relaxRow(l grid.Row) (r perrow.Relaxation) {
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
			r.Correction += float64(rho[k]) * (target/2 - h)
			r.Change += math.Abs(target - h)
			values[k] = float32((h + target) / 2)
		}
	}
	return r
}
