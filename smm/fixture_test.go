package smm_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/cpu"
	"github.com/smmgpu/smmgpu/smm"
)

var solvers = map[string]smm.Solver{"auto": smm.Auto, "scatter": smm.Scatter, "power": smm.Power}

// randomModel has unequal weights, and spikes with N(0, 1) entries.
func randomModel(seed uint64, k, d int, noise float64) *smm.Model {
	rng := rand.New(rand.NewPCG(seed, 1))
	m := &smm.Model{Spikes: mat.NewDense(k, d, nil), Weights: make([]float64, k), Noise: noise}
	m.Spikes.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() }, m.Spikes)
	for c := range m.Weights {
		m.Weights[c] = 1 + rng.Float64()
	}
	floats.Scale(1/floats.Sum(m.Weights), m.Weights)
	return m
}

func rowsFrom(m *smm.Model, n int) *mat.Dense {
	y, _ := m.Sample(n, rand.NewPCG(uint64(n), 2))
	return y
}

func scaled(factor float64, m mat.Matrix) *mat.Dense {
	var product mat.Dense
	product.Scale(factor, m)
	return &product
}

// stepsFrom asks for just so many steps from start, with no threshold.
func stepsFrom(start *smm.Model, solver smm.Solver, steps int) smm.Options {
	return smm.Options{Init: start, Solver: solver, Iterations: steps, MaxScatterBytes: 1 << 30}
}

// briefOptions run every stage of a fit, with few iterations.
func briefOptions(k int) smm.Options {
	o := smm.DefaultOptions(k)
	o.Starts, o.StartIterations, o.Keep, o.Iterations = 2, 2, 1, 3
	return o
}

func backendOn(t *testing.T, y mat.Matrix) smm.Backend {
	t.Helper()
	b, err := cpu.New(t.Context(), y)
	noError(t, err)
	t.Cleanup(func() { noError(t, b.Close()) })
	return b
}

// fitted returns a Fit that has passed checkResult.
func fitted(t *testing.T, y *mat.Dense, o smm.Options) *smm.Result {
	t.Helper()
	result, err := smm.Fit(t.Context(), backendOn(t, y), o)
	noError(t, err)
	checkResult(t, y, o, result)
	return result
}

// checkResult checks what every Result promises.
func checkResult(t *testing.T, y *mat.Dense, o smm.Options, r *smm.Result) {
	t.Helper()
	noError(t, r.Model.Validate())
	wantNear(t, "the sum of the weights", floats.Sum(r.Model.Weights), 1, 1e-12)
	for k, weight := range r.Model.Weights {
		if b := r.Model.Brightness; b != nil {
			if square := b.Mean[k]*b.Mean[k] + b.Variance[k]; b.Mean[k] < 0 || square != 0 && math.Abs(square-1) > 1e-12 {
				t.Errorf("brightness %d has mean %g and variance %g", k, b.Mean[k], b.Variance[k])
			}
		} else if sum := floats.Sum(r.Model.Spikes.RawRowView(k)); sum < 0 {
			t.Errorf("spike %d sums to %g", k, sum)
		}
		if o.Init == nil && k > 0 && weight > r.Model.Weights[k-1] {
			t.Errorf("the weights %v do not fall", r.Model.Weights)
		}
	}
	if floats.HasNaN(r.Trace) || r.Trace[len(r.Trace)-1] != r.LogLikelihood {
		t.Errorf("the trace is %v, and the log-likelihood %v", r.Trace, r.LogLikelihood)
	}
	var total float64
	for i := range y.RawMatrix().Rows {
		total += r.Model.LogProb(y.RawRowView(i))
	}
	// The log-likelihood is a difference of terms as large as ‖Y‖²/σ², and rounds as they do.
	terms := math.Abs(total) + math.Pow(mat.Norm(y, 2), 2)/r.Model.Noise
	wantNear(t, "the log-likelihood, against LogProb,", r.LogLikelihood, total, 1e-13*terms)
}

// wantNear fails on NaN.
func wantNear(t *testing.T, name string, got, want, within float64) {
	t.Helper()
	if near := math.Abs(got-want) <= within; !near {
		t.Errorf("%s is %v, want %v within %.2g", name, got, want, within)
	}
}

// wantModel compares each spike, each weight and the noise, relative to its own size.
func wantModel(t *testing.T, got, want *smm.Model, relative float64) {
	t.Helper()
	wantNear(t, "the noise", got.Noise, want.Noise, relative*want.Noise)
	for k, weight := range want.Weights {
		spike := want.Spikes.RawRowView(k)
		wantNear(t, "a weight", got.Weights[k], weight, relative*weight)
		wantNear(t, "a spike's error", floats.Distance(got.Spikes.RawRowView(k), spike, 2), 0, relative*floats.Norm(spike, 2))
	}
}

func sameResult(a, b *smm.Result) bool {
	return mat.Equal(a.Model.Spikes, b.Model.Spikes) && slices.Equal(a.Model.Weights, b.Model.Weights) &&
		a.Model.Noise == b.Model.Noise && slices.Equal(a.Trace, b.Trace)
}

func noError(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
