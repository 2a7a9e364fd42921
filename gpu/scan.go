//go:build linux && amd64 && cgo && !nogpu

package gpu

import (
	"context"

	"gonum.org/v1/gonum/mat"
	"gorgonia.org/cu"

	"github.com/smmgpu/smmgpu/smm"
)

// scanValues limits a block's responsibilities to 8 MiB, because they are copied to the host.
const scanValues = 1 << 20

func (b *backend[T]) Scan(ctx context.Context, m smm.Mixture, visit func(*smm.Block) error) error {
	if err := b.CheckMixtures(m); err != nil {
		return err
	}
	model, k := newModels([]smm.Mixture{m}, b.Y.D), len(m.Offsets)
	var staging slab
	var projections, rho, densities cu.DevicePtr
	alloc := func(c *bumpAllocator, rows int) {
		model.alloc(c, rows)
		staging = b.allocStaging(c, rows)
		projections, rho, densities = c.float64s(k*rows), c.float64s(k*rows), c.float64s(rows)
	}
	rows, err := b.slabRows(k, scanValues, alloc)
	if err != nil {
		return err
	}

	values := make([]float64, (2*k+1)*rows)
	for from := 0; from < b.Y.N; from += rows {
		if err := ctx.Err(); err != nil {
			return err
		}
		n := min(rows, b.Y.N-from)
		block := &smm.Block{
			First: from, Energies: b.Energies[from:][:n], LogDensities: values[2*k*n:][:n],
			Responsibilities: mat.NewDense(k, n, values[:k*n]), Projections: mat.NewDense(k, n, values[k*n:2*k*n]),
		}
		err := b.device.run(func(c *bumpAllocator) { alloc(c, rows) }, func(q *queue) {
			model.upload(q)
			model.uploadField(q, from, from+n)
			s := b.slab(q, staging, from, from+n)
			q.project(componentMatrix{projections, n}, s, model)
			q.posterior(rho, densities, componentMatrix{projections, n}, s, model)
			q.download(block.Responsibilities.RawMatrix().Data, rho)
			q.download(block.Projections.RawMatrix().Data, projections)
			q.download(block.LogDensities, densities)
		})
		if err == nil {
			err = visit(block)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
