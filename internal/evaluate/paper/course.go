package paper

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/smmgpu/smmgpu/smm"
)

const courseNoise = 1.5

// A course is what one method makes of one data set, from each start and after each iteration.
type course struct {
	truth      *smm.Model
	runs       [][]estimate
	iterations int
}

// across summarises a score over the starts, for each iteration. A run that has converged stays where it is.
func (c course) across(s score, summary func([]float64) float64) []float64 {
	curve, values := make([]float64, c.iterations), make([]float64, len(c.runs))
	for i := range curve {
		for start, run := range c.runs {
			values[start] = s.of(c.truth, run[min(i, len(run)-1)])
		}
		curve[i] = summary(values)
	}
	return curve
}

func (r runner) courseData() (*smm.Model, *mat.Dense) {
	rng := r.random(courseStreams, 0, 0)
	truth := randomModel(courseNoise, rng)
	y, _ := truth.Sample(observations, rng)
	return truth, y
}

func (r runner) follow(ctx context.Context) (courses [methodCount]course, err error) {
	const name = "distances and likelihood by iteration"
	truth, y := r.courseData()
	r.progress(name, 0, r.Starts)
	err = gather(ctx, r.Starts, func(start int) (runs [methodCount][]estimate, err error) {
		rng := r.random(startStreams, 0, start)
		for m, method := range methods {
			if runs[m], err = method.follow(ctx, y, r.seeded(rng)); err != nil {
				return runs, fmt.Errorf("the %s from start %d: %w", method.name, start+1, err)
			}
		}
		return runs, nil
	}, func(start int, runs [methodCount][]estimate) {
		for m, run := range runs {
			courses[m] = course{truth, append(courses[m].runs, run), r.Iterations}
		}
		r.progress(name, start+1, r.Starts)
	})
	return courses, err
}

func mean(values []float64) float64 { return stat.Mean(values, nil) }

func median(values []float64) float64 {
	sorted, n := slices.Sorted(slices.Values(values)), len(values)
	return (sorted[(n-1)/2] + sorted[n/2]) / 2
}

func last[T any](values []T) T { return values[len(values)-1] }
