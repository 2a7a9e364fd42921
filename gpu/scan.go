//go:build linux && amd64 && cgo && !nogpu

package gpu

import (
	"context"

	"gonum.org/v1/gonum/mat"
	"gorgonia.org/cu"

	"github.com/smmgpu/smmgpu/smm"
)

// blockLimit is the most rows in a block of per-row values that goes to the host. That is 8 MiB of responsibilities.
func (b *backend) blockLimit(k int) int { return min(ceilDiv(1<<20, k), b.N) }

func (b *backend) Scan(ctx context.Context, m smm.Mixture, visit func(*smm.Block) error) error {
	if err := b.check(m); err != nil {
		return err
	}
	return b.scanFrom(ctx, m, 0, visit)
}

func (b *backend) scanFrom(ctx context.Context, m smm.Mixture, first int, visit func(*smm.Block) error) error {
	var rho, densities cu.DevicePtr
	var block *smm.Block
	k := len(m.Offsets)
	p, values := &pass{models: newModels(m), limit: b.blockLimit(k)}, make([]float64, (2*k+1)*b.blockLimit(k))
	p.alloc = func(c *bumpAllocator, rows int) { rho, densities = c.doubles(k*rows), c.doubles(rows) }
	p.step = func(q *queue, s slab) {
		block = &smm.Block{
			First: s.first, Energies: b.Energies[s.first:][:s.n], LogDensities: values[2*k*s.n:][:s.n],
			Responsibilities: mat.NewDense(k, s.n, values[:k*s.n]), Projections: mat.NewDense(k, s.n, values[k*s.n:2*k*s.n]),
		}
		q.posterior(rho, densities, p, s)
		download(q, block.Responsibilities.RawMatrix().Data, rho)
		download(q, block.Projections.RawMatrix().Data, p.projections.at)
		download(q, block.LogDensities, densities)
	}
	for p.first = first; p.first < b.N; p.first += len(block.Energies) {
		handOver, err := b.attempt(func() error { _, err := b.run(ctx, p); return err })
		if handOver {
			return b.host.Scan(ctx, m, skipping(p.first, visit))
		}
		if err == nil {
			err = visit(block)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (q *queue) posterior(rho, densities cu.DevicePtr, p *pass, s slab) {
	q.forRows("posterior", s.n, rho, densities, p.projections.at, p.projections.pitch, s.energies, p.models.fieldOf(s), s.n, p.models.terms.at, p.models.components)
}

// skipping returns a visitor that passes on the rows from first on.
func skipping(first int, visit func(*smm.Block) error) func(*smm.Block) error {
	return func(block *smm.Block) error {
		k, n := block.Projections.Dims()
		from := max(first-block.First, 0)
		if from >= n {
			return nil
		}
		return visit(&smm.Block{
			First: block.First + from, Energies: block.Energies[from:], LogDensities: block.LogDensities[from:],
			Responsibilities: block.Responsibilities.Slice(0, k, from, n).(*mat.Dense), Projections: block.Projections.Slice(0, k, from, n).(*mat.Dense),
		})
	}
}
