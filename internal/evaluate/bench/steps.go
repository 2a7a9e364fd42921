package bench

import (
	"context"
	"errors"
	"math"

	"github.com/smmgpu/smmgpu/smm"
)

// A Step is a part of a fit that can be timed.
type Step struct {
	Name, Title string
	// Time returns the seconds of its best run, on the rows of b and from the model m.
	Time func(ctx context.Context, b smm.Backend, m *smm.Model, runs int) (float64, error)
}

// Steps returns all the steps.
func Steps() []Step {
	return []Step{
		{"likelihood", "likelihood pass", timeLikelihood},
		{"power", "power iteration", iteration{smm.Power, smm.Products, 0}.time},
		{"student", "Student-t iteration", iteration{smm.Power, smm.Products, 4}.time},
		{"scatter", "scatter iteration", iteration{smm.Scatter, smm.Scatters, 0}.time},
		{"outputs", "per-pixel outputs", timeOutputs},
	}
}

func timeLikelihood(ctx context.Context, b smm.Backend, m *smm.Model, runs int) (float64, error) {
	first := &timedBackend{Backend: b, moment: smm.Products} // times nothing: it only captures the model as a Mixture
	if err := (iteration{smm.Power, smm.Products, 0}).run(ctx, first, m); err != nil {
		return 0, err
	}
	return bestTime(runs, func() error {
		_, err := b.Sum(ctx, first.batch, smm.Request{Moment: smm.NoMoment})
		return err
	})
}

func timeOutputs(ctx context.Context, b smm.Backend, m *smm.Model, runs int) (float64, error) {
	return bestTime(runs, func() error { return m.Predict(ctx, b, func(*smm.Prediction) error { return nil }) })
}

// An iteration is timed within a real fit, from the start of one pass to that of the next, so its M-step counts.
type iteration struct {
	solver smm.Solver
	moment smm.Moment // of the pass that each iteration makes once
	nu     float64
}

func (it iteration) time(ctx context.Context, b smm.Backend, m *smm.Model, runs int) (float64, error) {
	w := &timedBackend{Backend: b, moment: it.moment, watch: stopwatch{runs: runs}}
	err := it.run(ctx, w, m)
	return w.watch.shortest, err
}

// run iterates until the stopwatch has timed all its runs.
func (it iteration) run(ctx context.Context, w *timedBackend, m *smm.Model) error {
	o := smm.DefaultOptions(0)
	o.Init, o.Solver, o.Nu, o.Tolerance, o.Iterations = m, it.solver, it.nu, 0, math.MaxInt32
	if _, err := smm.Fit(ctx, w, o); !errors.Is(err, errEnough) {
		return err
	}
	return nil
}

var errEnough = errors.New("enough passes are timed")

// A timedBackend starts a lap at each pass that requests its moment.
type timedBackend struct {
	smm.Backend
	moment smm.Moment
	watch  stopwatch
	batch  []smm.Mixture // that of the last pass
}

func (w *timedBackend) Sum(ctx context.Context, batch []smm.Mixture, request smm.Request) ([]smm.Sums, error) {
	if w.batch = batch; request.Moment == w.moment && !w.watch.lap() {
		return nil, errEnough
	}
	return w.Backend.Sum(ctx, batch, request)
}
