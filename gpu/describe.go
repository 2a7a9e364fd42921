//go:build linux && amd64 && cgo && !nogpu

package gpu

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gorgonia.org/cu"

	"github.com/smmgpu/smmgpu/internal/numeric/perrow"
	"github.com/smmgpu/smmgpu/smm"
)

func (b *backend) Label(ctx context.Context, m smm.Mixture, labels []int32) (float64, error) {
	if err := b.check(m); err != nil {
		return 0, err
	}
	return b.label(ctx, m, labels)
}

// label fills labels, which may be nil, and returns the log-likelihood.
func (r *rows) label(ctx context.Context, m smm.Mixture, labels []int32) (float64, error) {
	var buffer cu.DevicePtr
	p := &pass{models: newModels(m), sumCount: 1}
	if labels != nil {
		p.alloc = func(c *bumpAllocator, rows int) { buffer = c.singles(rows) }
	}
	p.step = func(q *queue, s slab) {
		q.forRows("label_rows", s.n, p.sums.at, buffer, p.projections.at, p.projections.pitch, s.energies, p.models.fieldOf(s), s.n, p.models.terms.at, p.models.components)
		if labels != nil {
			download(q, labels[s.first:][:s.n], buffer)
		}
	}
	sums, err := r.run(ctx, p)
	if err != nil {
		return 0, err
	}
	return sums[0], nil
}

// outputs are the arguments of the kernel describe, for one slab. Any address may be null.
type outputs struct {
	responsibilities, scales, misfits, givenLabels, scaleTerms cu.DevicePtr
	negligible                                                 float64
}

func (q *queue) describe(o outputs, p *pass, s slab) {
	m := p.models.batch[0]
	misfitFactor := cmp.Or(m.Nu, 2) / float64(s.d) // from the kernel's misfit to m/d
	q.forRows("describe", s.n, o.responsibilities, o.scales, o.misfits, o.givenLabels, p.projections.at, p.projections.pitch, s.energies,
		p.models.fieldOf(s), s.n, p.models.terms.at, p.models.components, o.scaleTerms, misfitFactor, o.negligible)
}

func (b *backend) Describe(ctx context.Context, m smm.Mixture, d perrow.Description, visit func(*perrow.Results) error, rest func(*smm.Block) error) error {
	if err := b.check(m); err != nil {
		return err
	}
	var o outputs
	var results perrow.Results
	var scaleTerms [][2]float64
	for c, slope := range d.Slopes {
		scaleTerms = append(scaleTerms, [2]float64{d.Intercepts[c], slope})
	}
	k := len(m.Offsets)
	p := &pass{models: newModels(m), limit: b.blockLimit(k)}
	p.alloc = func(c *bumpAllocator, rows int) {
		if o.scales, o.misfits, o.scaleTerms = c.singles(rows), c.singles(rows), c.doubles(2*k); d.Given == nil {
			o.responsibilities = c.singles(rows * k)
		}
	}
	p.step = func(q *queue, s slab) {
		upload(q, o.scaleTerms, scaleTerms)
		if d.Given != nil {
			o.givenLabels = s.singles(b.labels.memory.at, 1)
		}
		q.describe(o, p, s)
		results.First, results.Scales, results.Misfits = s.first, fetch(q, results.Scales, o.scales, s.n), fetch(q, results.Misfits, o.misfits, s.n)
		if d.Given != nil {
			results.Responsibilities = d.Given[s.first*k:][:s.n*k]
		} else {
			results.Responsibilities = fetch(q, results.Responsibilities, o.responsibilities, s.n*k)
		}
	}

	var err error
	if d.Given != nil {
		err = b.holdLabels(d.Given, nil)
	}
	for err == nil && p.first < b.N {
		if _, err = b.run(ctx, p); err != nil {
			break
		}
		if err := visit(&results); err != nil {
			return err
		}
		p.first += len(results.Scales)
	}
	if errors.Is(err, perrow.ErrUnavailable) {
		return b.scanFrom(ctx, m, p.first, rest)
	}
	return err
}

// fetch downloads n values, into the memory of reused if it has room.
func fetch[T any](q *queue, reused []T, from cu.DevicePtr, n int) []T {
	values := slices.Grow(reused[:0], n)[:n]
	download(q, values, from)
	return values
}

// WorstRows downloads the least density of each group of rows. Only the count groups where that is lowest can hold the worst rows.
func (b *backend) WorstRows(ctx context.Context, m smm.Mixture, count int) (_ []int, err error) {
	var memory allocation
	var densities, minima cu.DevicePtr
	groups := ceilDiv(b.N, groupRows)
	defer func() { err = cmp.Or(err, b.device.freeTables(&memory)) }()
	err = b.device.do(func(q *queue) {
		q.allocTables(&memory, func(c *bumpAllocator) { densities, minima = c.doubles(groups*groupRows), c.doubles(groups) })
		upload(q, offsetBy(densities, 8*b.N), slices.Repeat([]float64{math.Inf(1)}, groups*groupRows-b.N))
	})
	if err != nil {
		return nil, err
	}
	p := &pass{models: newModels(m)}
	p.step = func(q *queue, s slab) { q.posterior(0, s.doubles(densities), p, s) }
	if _, err := b.run(ctx, p); err != nil {
		return nil, err
	}

	worstGroups, worst := perrow.Lowest{Count: count}, perrow.Lowest{Count: count}
	err = b.device.do(func(q *queue) {
		q.forRows("group_minima", groups, minima, densities, groups)
		worstGroups.Offer(0, fetch[float64](q, nil, minima, groups))
		chosen := worstGroups.Rows()
		values := make([]float64, len(chosen)*groupRows)
		gatherToHost(q, values, slab{y: densities, d: groupRows, stride: groupRows, valueSize: 8}, chosen)
		for i, group := range chosen {
			worst.Offer(group*groupRows, values[i*groupRows:][:min(groupRows, b.N-group*groupRows)])
		}
	})
	if err != nil {
		return nil, err
	}
	return worst.Rows(), nil
}
