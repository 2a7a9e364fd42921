//go:build linux && amd64 && cgo && !nogpu

package gpu

import (
	"cmp"
	"context"

	"gorgonia.org/cu"

	"github.com/smmgpu/smmgpu/internal/backend/table"
	"github.com/smmgpu/smmgpu/internal/numeric/grid"
	"github.com/smmgpu/smmgpu/internal/numeric/perrow"
	"github.com/smmgpu/smmgpu/smm"
)

// A field implements perrow.Field.
type field struct {
	rows        *rows
	k           int
	beta        float64
	values, rho cu.DevicePtr // N × K
	memory      allocation
	neighbours  neighbourTable
}

func (b *backend) NewField(k int, beta float64, pixels []grid.Row) (perrow.Field[smm.Mixture, smm.Request, smm.Sums], error) {
	f := &field{rows: &b.rows, k: k, beta: beta}
	err := b.device.do(func(q *queue) {
		q.allocTables(&f.memory, func(c *bumpAllocator) { f.values, f.rho = c.singles(b.N*k), c.singles(b.N*k) })
		q.zero(f.values, 4*b.N*k)
		q.findNeighbours(&f.neighbours, pixels, b.N)
	})
	if err != nil {
		return nil, cmp.Or(err, f.Close())
	}
	return f, nil
}

func (f *field) Close() error { return f.rows.device.freeTables(&f.memory, &f.neighbours.allocation) }

func (f *field) Values() (values []float32, err error) {
	err = f.rows.device.do(func(q *queue) { values = fetch(q, values, f.values, f.rows.N*f.k) })
	return values, err
}

func (f *field) Sum(ctx context.Context, m smm.Mixture, request smm.Request) ([]smm.Sums, error) {
	batch := []smm.Mixture{m}
	sums := table.ZeroSums(batch, request.Moment)
	return sums, summation{f.rows, request, f.values}.sum(ctx, batch, sums)
}

func (f *field) Relax(ctx context.Context, m smm.Mixture) (r perrow.Relaxation, err error) {
	p := &pass{models: newModels(m)}
	p.models.field = f.values
	p.step = func(q *queue, s slab) {
		q.describe(outputs{responsibilities: s.singles(f.rho, f.k), negligible: perrow.NegligibleInField}, p, s)
	}
	if _, err := f.rows.run(ctx, p); err != nil {
		return r, err
	}
	err = f.rows.device.do(func(q *queue) {
		slots := q.pixelSums(&f.neighbours, f.k, 2)
		q.forPixels("relax_field", &f.neighbours, f.k, slots.at, f.values, f.rho, f.k, f.beta)
		sums := q.total(slots)
		r = perrow.Relaxation{Correction: sums[0], Change: sums[1]}
	})
	return r, err
}
