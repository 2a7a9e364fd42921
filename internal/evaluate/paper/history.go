package paper

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/smmgpu/smmgpu/smm"
)

const historyNoise = 1.5

// A history is one method's estimates on one data set, from each start and after each iteration.
type history struct {
	truth      *smm.Model
	runs       [][]estimate
	iterations int
}

// across summarises a score over the starts, for each iteration. A run that has converged keeps its last estimate.
func (c history) across(s score, summary func([]float64) float64) []float64 {
	curve, values := make([]float64, c.iterations), make([]float64, len(c.runs))
	for i := range curve {
		for start, run := range c.runs {
			values[start] = s.of(c.truth, run[min(i, len(run)-1)])
		}
		curve[i] = summary(values)
	}
	return curve
}

func (r runner) historyData() (*smm.Model, *mat.Dense) {
	rng := r.random(historyStreams, 0, 0)
	truth := randomModel(historyNoise, rng)
	y, _ := truth.Sample(observations, rng)
	return truth, y
}

func (r runner) trace(ctx context.Context) (histories [methodCount]history, err error) {
	const name = "distances and likelihood by iteration"
	truth, y := r.historyData()
	r.progress(name, 0, r.Starts)
	err = gather(ctx, r.Starts, func(start int) (runs [methodCount][]estimate, err error) {
		rng := r.random(startStreams, 0, start)
		for m, method := range methods {
			if runs[m], err = method.trace(ctx, y, r.seeded(rng)); err != nil {
				return runs, fmt.Errorf("the %s from start %d: %w", method.name, start+1, err)
			}
		}
		return runs, nil
	}, func(start int, runs [methodCount][]estimate) {
		for m, run := range runs {
			histories[m] = history{truth, append(histories[m].runs, run), r.Iterations}
		}
		r.progress(name, start+1, r.Starts)
	})
	return histories, err
}

func mean(values []float64) float64 { return stat.Mean(values, nil) }

func median(values []float64) float64 {
	sorted, n := slices.Sorted(slices.Values(values)), len(values)
	return (sorted[(n-1)/2] + sorted[n/2]) / 2
}

func last[T any](values []T) T { return values[len(values)-1] }
