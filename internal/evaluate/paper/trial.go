package paper

import (
	"context"
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/smm"
)

// A study fits replicate data sets at each of some noise variances.
type study struct {
	name    string
	streams int
	noises  []float64
	model   func(noise float64, rng *rand.Rand) *smm.Model
}

func planeStudy() study {
	return study{"recovery in two dimensions", planeStreams, []float64{0.01, 0.5}, planeModel}
}

func sweepStudy(levels int) study {
	return study{"noise estimation", sweepStreams, floats.Span(make([]float64, levels), 1, 30), randomModel}
}

// A trial is one data set, and each method's estimate from it.
type trial struct {
	truth     *smm.Model
	y         *mat.Dense
	estimates [methodCount]estimate
}

// A level holds the trials at one noise variance.
type level []trial

func (l level) noise() float64 { return l[0].truth.Noise }

// scores measures one method in each trial.
func (l level) scores(method int, s score) []float64 {
	values := make([]float64, len(l))
	for i, t := range l {
		values[i] = s.of(t.truth, t.estimates[method])
	}
	return values
}

func (r runner) trials(ctx context.Context, s study) ([]level, error) {
	levels, total := make([]level, len(s.noises)), len(s.noises)*r.Replicates
	r.progress(s.name, 0, total)
	return levels, gather(ctx, total, func(task int) (trial, error) {
		l := task / r.Replicates
		rng := r.random(s.streams, l, task%r.Replicates)
		return r.trial(ctx, s.model(s.noises[l], rng), rng)
	}, func(task int, t trial) {
		l := task / r.Replicates
		if len(levels[l]) > 0 {
			t.y = nil // only the first replicate is drawn
		}
		levels[l] = append(levels[l], t)
		r.progress(s.name, task+1, total)
	})
}

func (r runner) trial(ctx context.Context, truth *smm.Model, rng *rand.Rand) (t trial, err error) {
	t.truth = truth
	t.y, _ = truth.Sample(observations, rng)
	for m, method := range methods {
		if t.estimates[m], err = method.fit(ctx, t.y, r.seeded(rng)); err != nil {
			return t, fmt.Errorf("the %s at σ² = %g: %w", method.name, truth.Noise, err)
		}
	}
	return t, nil
}
