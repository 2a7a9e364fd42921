//go:build linux && amd64 && cgo && !nogpu

package gpu

import (
	"cmp"
	"context"

	"gorgonia.org/cu"

	"github.com/smmgpu/smmgpu/internal/cube/features"
	"github.com/smmgpu/smmgpu/smm"
)

// A labeller holds the tables of one call of Label.
type labeller struct {
	*featureTable
	k                                       int
	rho, misfits, confidence, ownRho, moved cu.DevicePtr
	tables, labels                          allocation
}

func (t *featureTable) Label(ctx context.Context, own, classes smm.Mixture, beta float64) (_ *features.Labelling, err error) {
	l, spatial := &labeller{featureTable: t, k: len(own.Offsets)}, beta > 0 && t.neighbours != nil
	defer func() { err = cmp.Or(err, t.device.freeTables(&l.tables, &l.labels)) }()
	if err := l.labelAlone(ctx, own); err != nil {
		return nil, err
	}
	err = t.device.do(func(q *queue) {
		if spatial {
			l.applyPotts(ctx, q, beta)
		}
		q.inRanges(t.N, l.k, func(from, to int) {
			q.forRows("choose_labels", to-from, l.labels.at, l.rho, l.k, l.misfits, float64(features.OutlierMisfit), from, to)
		})
	})
	if err == nil {
		err = l.findConfidence(ctx, classes, spatial)
	}
	if err != nil {
		return nil, err
	}
	return l.collect(ctx)
}

// labelAlone allocates the tables, and finds each pixel's own responsibilities and misfit.
func (l *labeller) labelAlone(ctx context.Context, m smm.Mixture) error {
	err := l.device.do(func(q *queue) {
		q.allocTables(&l.labels, func(c *bumpAllocator) { c.singles(l.N) })
		q.allocTables(&l.tables, func(c *bumpAllocator) {
			l.rho, l.ownRho = c.singles(l.N*l.k), c.singles(l.N*l.k)
			l.misfits, l.confidence, l.moved = c.singles(l.N), c.singles(l.N), c.singles(l.N)
		})
		q.zero(l.confidence, 4*l.N)
		q.zero(l.moved, 4*l.N)
	})
	if err != nil {
		return err
	}
	p := &pass{models: newModels(m)}
	p.step = func(q *queue, s slab) {
		q.describe(outputs{responsibilities: s.singles(l.rho, l.k), misfits: s.singles(l.misfits, 1), negligible: features.Negligible}, p, s)
	}
	_, err = l.run(ctx, p)
	return err
}

// applyPotts sweeps the pixels, a colour at a time, until none moves.
func (l *labeller) applyPotts(ctx context.Context, q *queue, beta float64) {
	leastChange, hopeless := features.PottsLimits(beta)
	q.copy(l.ownRho, l.rho, 4*l.N*l.k)
	for sweep := range features.MaxSweeps {
		moves := q.pixelSums(l.neighbours, l.k, 1)
		for colour := range colours {
			q.forPixels("sweep_potts", l.neighbours, l.k, moves.at, l.rho, l.moved, l.ownRho, l.k, beta, float64(hopeless), leastChange,
				float64(features.Negligible), colour, sweep == 0)
		}
		if q.total(moves)[0] == 0 || ctx.Err() != nil {
			return
		}
	}
}

func (l *labeller) findConfidence(ctx context.Context, classes smm.Mixture, spatial bool) error {
	if !spatial {
		return l.addMargins(ctx, l.featureTable, classes, 1)
	}
	means, err := l.blank()
	if err != nil {
		return err
	}
	defer means.Release()
	if err := means.setAverage(l.featureTable, nil, 0); err != nil {
		return err
	}
	return cmp.Or(l.addMargins(ctx, l.featureTable, classes, 0.5), l.addMargins(ctx, means, classes, 0.5))
}

func (l *labeller) addMargins(ctx context.Context, t *featureTable, classes smm.Mixture, share float64) error {
	p := &pass{models: newModels(classes)}
	p.step = func(q *queue, s slab) {
		q.forRows("add_margins", s.n, s.singles(l.confidence, 1), share, float64(features.LeastMisfit), s.singles(l.labels.at, 1),
			p.projections.at, p.projections.pitch, s.energies, s.n, p.models.terms.at, l.k)
	}
	_, err := t.run(ctx, p)
	return err
}

// collect downloads the results. The labels also stay on the device, with the back end that the features came from.
func (l *labeller) collect(ctx context.Context) (*features.Labelling, error) {
	result, err := features.NewLabelling(ctx, l.N, l.k)
	if err != nil {
		return nil, err
	}
	err = l.device.do(func(q *queue) {
		download(q, result.Responsibilities, l.rho)
		download(q, result.Confidence, l.confidence)
		download(q, result.Labels, l.labels.at)
	})
	if err != nil {
		return nil, err
	}
	for i, label := range result.Labels {
		if label < 0 {
			result.Labels[i], result.Outliers[i] = ^label, true
		}
	}
	l.source.labels, l.labels = deviceLabels{l.labels, &result.Responsibilities[0], true}, l.source.labels.memory
	return result, nil
}
