package smm_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/smm"
)

// A watcher is told of each pass over a Backend and its subsets, and can make it fail.
type watcher struct {
	beforePass          func(pass int) error
	passes, openSubsets int
}

type watched struct {
	smm.Backend
	*watcher
}

func (w *watcher) pass() error {
	w.passes++
	return w.beforePass(w.passes)
}

func (w watched) Sum(ctx context.Context, batch []smm.Mixture, request smm.Request) ([]smm.Sums, error) {
	if err := w.pass(); err != nil {
		return nil, err
	}
	return w.Backend.Sum(ctx, batch, request)
}

func (w watched) Scan(ctx context.Context, m smm.Mixture, visit func(*smm.Block) error) error {
	if err := w.pass(); err != nil {
		return err
	}
	return w.Backend.Scan(ctx, m, visit)
}

func (w watched) Subset(ctx context.Context, indices []int, weights []float64) (smm.Backend, error) {
	subset, err := w.Backend.Subset(ctx, indices, weights)
	if err != nil {
		return nil, err
	}
	w.openSubsets++
	return watched{subset, w.watcher}, nil
}

func (w watched) Close() error {
	w.openSubsets--
	return w.Backend.Close()
}

func watchedFit(ctx context.Context, t *testing.T, b smm.Backend, o smm.Options, beforePass func(pass int) error) (*smm.Result, error) {
	t.Helper()
	w := &watcher{beforePass: beforePass}
	result, err := smm.Fit(ctx, watched{b, w}, o)
	if w.openSubsets != 0 {
		t.Errorf("%d subsets were left open", w.openSubsets)
	}
	return result, err
}

func TestInterruptionGivesAUsableModel(t *testing.T) {
	// Interrupt before each pass in turn; on many rows, at growing intervals.
	for n, next := range map[int]func(int) int{80: func(cut int) int { return cut + 1 }, manyRows: func(cut int) int { return 3 * cut }} {
		y := rowsFrom(randomModel(5, 2, 3, 0.1), n)
		b, stages := backendOn(t, y), map[smm.Stage]bool{}
		for cut := 1; !t.Failed(); cut = next(cut) {
			ctx, cancel := context.WithCancel(t.Context())
			o, last := briefOptions(2), (*smm.Progress)(nil)
			o.Progress = func(p smm.Progress) { last = &p }
			result, err := watchedFit(ctx, t, b, o, func(pass int) error {
				if pass == cut {
					cancel()
				}
				return nil
			})
			cancel()
			if err == nil {
				break
			}
			if !errors.Is(err, context.Canceled) || result == nil && last != nil || result != nil && result.Stop != smm.Interrupted {
				t.Fatalf("N = %d, cut at pass %d: got %+v, %v", n, cut, result, err)
			}
			if result != nil {
				checkResult(t, y, o, result)
				resumed, err := smm.Fit(t.Context(), b, stepsFrom(result.Model, smm.Power, 1))
				noError(t, err)
				wantNear(t, "the resumed log-likelihood", resumed.Trace[0], result.LogLikelihood, 1e-12*math.Abs(result.LogLikelihood))
			}
			if last != nil {
				stages[last.Stage] = true
			}
		}
		if !stages[smm.Searching] || n < manyRows && len(stages) != 3 {
			t.Errorf("N = %d: only the stages %v were interrupted", n, stages)
		}
	}
}

func TestInterruptionAtEachStageOfManyRows(t *testing.T) {
	y := rowsFrom(randomModel(5, 2, 3, 0.1), manyRows)
	b := backendOn(t, y)
	for _, stage := range []smm.Stage{smm.Searching, smm.Refining, smm.Closing} {
		ctx, cancel := context.WithCancel(t.Context())
		o := briefOptions(2)
		o.Progress = func(p smm.Progress) {
			if p.Stage == stage {
				cancel()
			}
		}
		result, err := smm.Fit(ctx, b, o)
		cancel()
		if !errors.Is(err, context.Canceled) || result == nil || result.Stop != smm.Interrupted {
			t.Fatalf("stage %d: got %+v, %v", stage, result, err)
		}
		checkResult(t, y, o, result)
	}
}

func TestBackendFailureIsReturned(t *testing.T) {
	b, broken := backendOn(t, rowsFrom(randomModel(5, 2, 3, 0.1), 80)), errors.New("broken")
	for cut, reached := 1, true; reached; cut++ {
		result, err := watchedFit(t.Context(), t, b, briefOptions(2), func(pass int) error {
			if reached = pass >= cut; pass == cut {
				return broken
			}
			return nil
		})
		if reached && (result != nil || !errors.Is(err, broken)) {
			t.Fatalf("a failure of pass %d gave %+v, %v", cut, result, err)
		}
	}
}

func TestProgressMovesForwards(t *testing.T) {
	o, last := smm.DefaultOptions(3), smm.Progress{}
	o.Progress = func(p smm.Progress) {
		if inRange := p.Fraction >= 0 && p.Fraction <= 1; !inRange || math.IsNaN(p.LogLikelihood) || p.Stage == last.Stage && p.Fraction < last.Fraction {
			t.Errorf("%+v came after %+v", p, last)
		}
		last = p
	}
	result := fitted(t, rowsFrom(randomModel(6, 3, 5, 0.2), 300), o)
	if last.Stage != smm.Closing {
		t.Errorf("the last report is %+v", last)
	}
	wantNear(t, "the last report's log-likelihood", last.LogLikelihood, result.LogLikelihood/300, 1e-4)
}

func TestInitIsKeptInOrderAndLeftAlone(t *testing.T) {
	start := func() *smm.Model {
		return &smm.Model{Spikes: mat.NewDense(2, 3, []float64{3, 0, 1, 0, 4, 1}), Weights: []float64{0.2, 0.8}, Noise: 0.1}
	}
	given, y := start(), rowsFrom(start(), 2000)
	wantModel(t, fitted(t, y, stepsFrom(given, smm.Auto, 0)).Model, start(), 1e-14)
	result := fitted(t, y, stepsFrom(given, smm.Auto, 5))
	wantModel(t, result.Model, start(), 0.15)
	wantModel(t, given, start(), 0)
	if result.Stop != smm.IterationLimit {
		t.Errorf("with no tolerance, Stop is %v", result.Stop)
	}
}

func TestZeroSpikeGrowsBack(t *testing.T) {
	truth := randomModel(7, 1, 6, 0.1)
	y, start := rowsFrom(truth, 200), &smm.Model{Spikes: mat.NewDense(1, 6, nil), Weights: []float64{1}, Noise: 1}
	want := fitted(t, y, stepsFrom(truth, smm.Scatter, 1)).Model
	for _, solver := range solvers {
		wantModel(t, fitted(t, y, stepsFrom(start, solver, 20)).Model, want, 1e-6)
	}
}

// Rows along the axes make each axis an eigenvector, on which power steps stall.
func TestAutoLeavesALesserEigenvector(t *testing.T) {
	y := mat.NewDense(3, 3, []float64{3, 0, 0, 0, 2, 0, 0, 0, 0.1})
	o := smm.DefaultOptions(1)
	o.Init = &smm.Model{Spikes: mat.NewDense(1, 3, []float64{0, 1, 0}), Weights: []float64{1}, Noise: 1}
	noise := (4 + 0.01) / 6
	want := &smm.Model{Spikes: mat.NewDense(1, 3, []float64{math.Sqrt(3 - noise), 0, 0}), Weights: []float64{1}, Noise: noise}
	wantModel(t, fitted(t, y, o).Model, want, 1e-12)
}

func TestStopNames(t *testing.T) {
	if got := fmt.Sprint([]smm.Stop{smm.Converged, smm.IterationLimit, smm.Interrupted, 9}); got != "[converged iteration limit interrupted Stop(9)]" {
		t.Error(got)
	}
}

func TestRoundedWeightsAreScaledToOne(t *testing.T) {
	truth := randomModel(3, 3, 5, 1)
	y := rowsFrom(truth, 500)
	want := fitted(t, y, stepsFrom(truth, smm.Power, 0))
	density := truth.LogProb(y.RawRowView(0))
	for k := range truth.Weights {
		truth.Weights[k] *= 1.0009
	}
	wantNear(t, "the log-likelihood", fitted(t, y, stepsFrom(truth, smm.Power, 0)).LogLikelihood, want.LogLikelihood, 1e-9)
	wantNear(t, "the log-density", truth.LogProb(y.RawRowView(0)), density, 1e-12)
}

func TestFitDoesNotEndOnAStepThatFell(t *testing.T) {
	truth := randomModel(3, 3, 5, 1)
	o := stepsFrom(truth, smm.Scatter, 10)
	o.Threshold, o.Tolerance = 0.3, 1e-6
	r := fitted(t, rowsFrom(truth, 3000), o)
	wantNear(t, "the log-likelihood", r.LogLikelihood, r.Trace[0], 1e-8)
}
