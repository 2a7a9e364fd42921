package smm_test

import (
	"fmt"
	"math"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/evaluate/metric"
	"github.com/smmgpu/smmgpu/smm"
)

// manyRows is enough that the search runs on a subsample.
const manyRows = 40100

func TestLikelihoodNeverFalls(t *testing.T) {
	for name, solver := range solvers {
		for seed := range uint64(12) {
			t.Run(fmt.Sprint(name, seed), func(t *testing.T) {
				d, noise := []int{2, 5, 27}[seed%3], []float64{1e-3, 0.1, 1, 30}[seed%4]
				y := rowsFrom(randomModel(seed, 3, d, noise), 200)
				trace := fitted(t, y, stepsFrom(randomModel(seed+100, 1+int(seed%5), d, 1), solver, 25)).Trace
				for i, before := range trace[:len(trace)-1] {
					if trace[i+1] < before-1e-11*math.Abs(before) {
						t.Errorf("step %d fell from %v to %v", i+1, before, trace[i+1])
					}
				}
				if len(trace) < 26 || trace[25] <= trace[0] {
					t.Errorf("the trace is %v, want a rise over 25 steps", trace)
				}
			})
		}
	}
}

// After one exact step, λ_k = γ_k(‖x_k‖² + σ²) for every component that has a spike.
func TestThresholdMovesEigenvaluesByDeltaAtMost(t *testing.T) {
	const n, k = 400, 4
	for seed := range uint64(5) {
		truth := randomModel(seed, k, 8, 0.3)
		y := rowsFrom(truth, n)
		energy := backendOn(t, y).Energy()
		eigenvalues := func(delta float64) (values [k]float64) {
			o := stepsFrom(truth, smm.Scatter, 1)
			o.Threshold = delta / energy
			m := fitted(t, y, o).Model
			for c := range values {
				values[c] = n * m.Weights[c] * (math.Pow(floats.Norm(m.Spikes.RawRowView(c), 2), 2) + m.Noise)
			}
			return values
		}
		exact := eigenvalues(0)
		for _, delta := range []float64{0.01, 1, 100} {
			got := eigenvalues(delta)
			for c := range got {
				wantNear(t, "an eigenvalue", got[c], exact[c]-delta/2, delta/2+1e-12*energy) // it can only fall
			}
			if got == exact {
				t.Errorf("δ = %g left no row out", delta)
			}
		}
	}
}

func TestScalingTheDataScalesTheAnswer(t *testing.T) {
	const n, d, k = 300, 6, 3
	y := rowsFrom(randomModel(1, k, d, 0.05), n)
	for name, solver := range solvers {
		o := smm.DefaultOptions(k)
		o.Solver, o.Starts, o.Tolerance = solver, 3, 1e-13
		want := fitted(t, y, o)
		for _, c := range []float64{1e-20, -3, 1e20} {
			t.Run(fmt.Sprint(name, c), func(t *testing.T) {
				got := fitted(t, scaled(c, y), o)
				wantModel(t, got.Model, &smm.Model{Spikes: scaled(math.Abs(c), want.Model.Spikes), Weights: want.Model.Weights, Noise: c * c * want.Model.Noise}, 1e-6)
				wantNear(t, "the log-likelihood", got.LogLikelihood+n*d*math.Log(math.Abs(c)), want.LogLikelihood, 1e-9*math.Abs(want.LogLikelihood))
			})
		}
	}
}

func TestSameModelAtAnyThreadCount(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, c := range []struct {
		n, d, k int
		solver  smm.Solver
	}{{1700, 26, 3, smm.Auto}, {1700, 5, 3, smm.Scatter}, {manyRows, 3, 2, smm.Auto}} {
		y, o := rowsFrom(randomModel(2, c.k, c.d, 0.05), c.n), briefOptions(c.k)
		o.Solver = c.solver
		var want *smm.Result
		for _, threads := range []int{1, 2, 7} {
			runtime.GOMAXPROCS(threads)
			if got := fitted(t, y, o); threads == 1 {
				want = got
			} else if !sameResult(got, want) {
				t.Errorf("%+v: the model at %d threads differs from that at 1", c, threads)
			}
		}
	}
}

func TestPlantedParametersAreRecovered(t *testing.T) {
	truth := randomModel(3, 3, 12, 0.1)
	truth.Weights = []float64{0.5, 0.3, 0.2}
	y := rowsFrom(truth, 3000)
	atTruth := fitted(t, y, stepsFrom(truth, smm.Auto, 0))
	for name, solver := range solvers {
		t.Run(name, func(t *testing.T) {
			o := smm.DefaultOptions(3)
			o.Solver = solver
			got := fitted(t, y, o)
			wantModel(t, got.Model, atTruth.Model, 0.12) // three standard errors of the least weight
			wantNear(t, "the noise", got.Model.Noise, truth.Noise, 0.003)
			wantNear(t, "the cosine distance", metric.CosineHausdorff(got.Model.Spikes, truth.Spikes), 0, 1e-3)
			if got.LogLikelihood < atTruth.LogLikelihood {
				t.Errorf("the log-likelihood is %v, below the truth's %v", got.LogLikelihood, atTruth.LogLikelihood)
			}
			if got.Stop != smm.Converged || got.NoiseAtFloor || got.Exact != (solver != smm.Power) {
				t.Errorf("Stop is %v, NoiseAtFloor %t and Exact %t", got.Stop, got.NoiseAtFloor, got.Exact)
			}
		})
	}
}

func TestAwkwardDataGiveAModel(t *testing.T) {
	plain := rowsFrom(randomModel(4, 2, 5, 0.1), 60)
	edited := func(edit func(i, j int, value float64) float64) *mat.Dense {
		var y mat.Dense
		y.Apply(edit, plain)
		return &y
	}
	times := func(factor float64, where func(i, j int) bool) *mat.Dense {
		return edited(func(i, j int, value float64) float64 {
			if where(i, j) {
				return factor * value
			}
			return value
		})
	}
	nearlyBlank := mat.NewDense(manyRows, 2, nil)
	nearlyBlank.SetRow(7, []float64{1, 2})
	for name, c := range map[string]struct {
		y       *mat.Dense
		k       int
		atFloor bool
	}{
		"no noise":             {rowsFrom(randomModel(4, 2, 5, 0), 60), 2, true},
		"K above directions":   {rowsFrom(randomModel(4, 2, 5, 0), 60), 6, true},
		"repeated rows":        {edited(func(i, j int, _ float64) float64 { return plain.At(i%3, j) }), 4, true},
		"constant":             {edited(func(_, _ int, _ float64) float64 { return 1 }), 3, true},
		"one row":              {rowsFrom(randomModel(4, 1, 30, 1), 1), 1, true},
		"K equal to N":         {rowsFrom(randomModel(4, 2, 30, 1), 4), 4, true},
		"N below d":            {rowsFrom(randomModel(4, 2, 40, 1), 9), 2, false},
		"dead band":            {times(0, func(_, j int) bool { return j == 2 }), 2, false},
		"blank rows":           {times(0, func(i, _ int) bool { return i%2 == 0 }), 3, false},
		"one huge row":         {times(1e20, func(i, _ int) bool { return i == 0 }), 3, true},
		"near 1e-20":           {scaled(1e-20, plain), 3, false},
		"near 1e20":            {scaled(1e20, plain), 3, false},
		"one row among blanks": {nearlyBlank, 2, true},
	} {
		for solverName, solver := range solvers {
			for _, sieve := range []bool{false, true} {
				if c.y == nearlyBlank && (sieve || solver != smm.Auto) {
					continue // it is here for the subsample
				}
				t.Run(fmt.Sprintf("%s/%s/sieve=%t", name, solverName, sieve), func(t *testing.T) {
					o := briefOptions(c.k)
					o.Solver, o.Sieve, o.Iterations = solver, sieve, 30
					// The paper's starts need not reach the best optimum.
					if got := fitted(t, c.y, o); !sieve && got.NoiseAtFloor != c.atFloor {
						t.Errorf("NoiseAtFloor is %t, with σ² = %g", got.NoiseAtFloor, got.Model.Noise)
					}
					if o.LearnBrightness = true; solver != smm.Scatter {
						fitted(t, c.y, o)
					}
				})
			}
		}
	}
}
