package smm_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/smm"
)

// scatterLog records the threshold of each pass for the scatter matrices.
type scatterLog struct {
	smm.Backend
	thresholds []float64
}

func (b *scatterLog) Sum(ctx context.Context, batch []smm.Mixture, request smm.Request) ([]smm.Sums, error) {
	if request.Moment == smm.Scatters {
		b.thresholds = append(b.thresholds, request.Threshold)
	}
	return b.Backend.Sum(ctx, batch, request)
}

// exactStep returns the model after one step, and the thresholds of the passes that it and its successor took.
func exactStep(t *testing.T, y *mat.Dense, start *smm.Model, threshold float64) (*smm.Model, []float64) {
	t.Helper()
	b, o := &scatterLog{Backend: backendOn(t, y)}, stepsFrom(start, smm.Scatter, 1)
	o.Threshold = threshold
	result, err := smm.Fit(t.Context(), b, o)
	noError(t, err)
	return result.Model, b.thresholds
}

func eigenvalue(m *smm.Model, n, k int) float64 {
	return float64(n) * m.Weights[k] * (math.Pow(floats.Norm(m.Spikes.RawRowView(k), 2), 2) + m.Noise)
}

func TestSparseExactStepKeepsTheErrorBound(t *testing.T) {
	const n, d, k = 3000, 64, 3
	for _, nu := range []float64{0, 20} {
		truth := randomModel(1, k, d, 0.5)
		truth.Nu = nu
		y := rowsFrom(truth, n)
		for _, c := range []struct {
			powerSteps         int
			threshold, nearest float64
		}{{1, 1e-8, 1e-6}, {3, 1e-12, 1e-9}, {40, 1e-12, 1e-12}} {
			t.Run(fmt.Sprint(nu, c), func(t *testing.T) {
				start := fitted(t, y, stepsFrom(truth, smm.Power, c.powerSteps)).Model
				want, _ := exactStep(t, y, start, 0)
				got, thresholds := exactStep(t, y, start, c.threshold)
				if len(thresholds) != 2 || thresholds[0] < 100*c.threshold {
					t.Fatalf("the step was not sparse: its thresholds are %g", thresholds)
				}
				wantModel(t, got, want, c.nearest)
				for component := range k {
					wantNear(t, "an eigenvalue", eigenvalue(got, n, component), eigenvalue(want, n, component), c.threshold*backendOn(t, y).Energy())
				}
			})
		}
	}
}

// The start is an eigenvector, so a power step does not turn it. But it is not the leading one.
func TestSparseExactStepFallsBackIfTheSpikeTurns(t *testing.T) {
	const n, d, threshold = 64, 400, 1e-12
	y := mat.NewDense(n, d, nil)
	for i := range n {
		y.Set(i, i%2, 1+0.1*float64(i%2))
	}
	start := &smm.Model{Spikes: mat.NewDense(1, d, nil), Weights: []float64{1}, Noise: 1}
	start.Spikes.Set(0, 0, 1)
	want, _ := exactStep(t, y, start, 0)
	got, thresholds := exactStep(t, y, start, threshold)
	if thresholds[0] == threshold || thresholds[1] != threshold {
		t.Errorf("the thresholds are %g, want a coarse one and then %g", thresholds, threshold)
	}
	wantModel(t, got, want, 0)
}
