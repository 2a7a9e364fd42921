//go:build linux && amd64 && cgo && !nogpu

package gpu

import (
	"cmp"
	"context"
	"slices"

	"github.com/smmgpu/smmgpu/internal/backend/table"
	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
	"github.com/smmgpu/smmgpu/smm"
)

const (
	// sumValues bounds a slab's projections, at 256 MiB.
	sumValues = 1 << 25
	// targetBlocks is enough blocks to fill any device. It is fixed, so that the order of the sums is the same on all.
	targetBlocks = 2048
)

// A moment makes the products or the scatter matrices from each slab's coefficients.
type moment interface {
	// alloc allocates the buffers for slabs of this many rows, and returns the accumulator.
	alloc(c *bumpAllocator, rows, pitch int) accumulator
	add(q *queue, coefficients componentMatrix, s slab)
	// collect downloads the folded accumulator.
	collect(q *queue)
}

// A pass makes the sums of a batch, with all or part of their moment.
type pass[T kernel.Real] struct {
	*backend[T]
	smm.Request
	models *models
	sums   []smm.Sums
	moment moment // nil for smm.NoMoment

	staging      slab
	projections  componentMatrix
	accumulators []accumulator // the masses and log-likelihoods, and then the moment
}

func (b *backend[T]) Sum(ctx context.Context, batch []smm.Mixture, request smm.Request) ([]smm.Sums, error) {
	if err := b.CheckMixtures(batch...); err != nil {
		return nil, err
	}
	sums := table.ZeroSums(batch, request.Moment)
	if len(batch) == 0 {
		return sums, nil
	}
	if err := b.sum(ctx, batch, request, sums); err != nil {
		return nil, err
	}
	return sums, nil
}

// sum splits a batch in halves until each fits one pass. A mixture with a field gets a pass of
// its own, as does one whose scatter matrices are wanted, since those gain nothing from batching.
func (b *backend[T]) sum(ctx context.Context, batch []smm.Mixture, request smm.Request, sums []smm.Sums) error {
	p := &pass[T]{backend: b, Request: request, models: newModels(batch, b.Y.D), sums: sums}
	if request.Moment == smm.Scatters && len(batch) == 1 {
		return p.runScatters(ctx, 0, p.models.components)
	}
	if request.Moment == smm.Products {
		p.moment = &products{models: p.models, sums: sums}
	}
	rows, err := b.slabRows(p.models.coefficients(p.Moment), sumValues, p.alloc)
	alone := request.Moment == smm.Scatters || slices.ContainsFunc(batch, hasField)
	if half := len(batch) / 2; half > 0 && (err != nil || alone || len(batch) > maxGridSide) {
		if err := b.sum(ctx, batch[:half], request, sums[:half]); err != nil {
			return err
		}
		return b.sum(ctx, batch[half:], request, sums[half:])
	}
	if err != nil {
		return err
	}
	return p.run(ctx, rows)
}

// runScatters makes the matrices of components [from, to), in several passes if they do not fit at once.
func (p *pass[T]) runScatters(ctx context.Context, from, to int) error {
	p.moment = &scatters{first: from, matrices: p.sums[0].Scatters[from:to], d: p.Y.D}
	rows, err := p.slabRows(p.models.components, sumValues, p.alloc)
	if half := (from + to) / 2; half > from && (err != nil || to-from > maxGridSide) {
		if err := p.runScatters(ctx, from, half); err != nil {
			return err
		}
		return p.runScatters(ctx, half, to)
	}
	if err != nil {
		return err
	}
	return p.run(ctx, rows)
}

func (p *pass[T]) alloc(c *bumpAllocator, rows int) {
	pitch := roundUp(rows, warpSize)
	p.models.alloc(c, rows)
	p.staging = p.allocStaging(c, rows)
	p.projections = componentMatrix{c.float64s(p.models.coefficients(p.Moment) * pitch), pitch}
	p.accumulators = []accumulator{c.accumulator(ceilDiv(rows, softmaxRows), 2*p.models.components+mixtureSums*len(p.sums))}
	if p.moment != nil {
		p.accumulators = append(p.accumulators, p.moment.alloc(c, rows, pitch))
	}
}

func (p *pass[T]) run(ctx context.Context, rows int) error {
	err := p.device.run(func(c *bumpAllocator) { p.alloc(c, rows) }, func(q *queue) {
		p.models.upload(q)
		for _, a := range p.accumulators {
			q.clear(a)
		}
		for from := 0; from < p.Y.N && ctx.Err() == nil; from += rows {
			to := min(from+rows, p.Y.N)
			p.models.uploadField(q, from, to)
			p.add(q, p.slab(q, p.staging, from, to))
		}
		for _, a := range p.accumulators {
			q.fold(a)
		}
		p.collect(q)
	})
	return cmp.Or(err, ctx.Err())
}

func (p *pass[T]) add(q *queue, s slab) {
	q.project(p.projections, s, p.models)
	q.weigh(p.accumulators[0], p.projections, s, p.models, p.Request)
	if p.moment != nil {
		p.moment.add(q, p.projections, s)
	}
}

func (p *pass[T]) collect(q *queue) {
	totals := make([]float64, p.accumulators[0].size)
	q.download(totals, p.accumulators[0].at)
	masses, others := totals, totals[2*p.models.components:]
	for i := range p.sums {
		own := others[mixtureSums*i:]
		p.sums[i].LogLikelihood, p.sums[i].Tails = own[0], smm.Tails{Energy: own[1], Gains: own[2], LogGains: own[3]}
		copy(p.sums[i].Gains, masses[p.models.components:])
		masses = masses[copy(p.sums[i].Masses, masses):]
	}
	if p.moment != nil {
		p.moment.collect(q)
	}
}
