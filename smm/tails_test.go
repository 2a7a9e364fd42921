package smm_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/evaluate/metric"
	"github.com/smmgpu/smmgpu/internal/sys/testenv"
	"github.com/smmgpu/smmgpu/smm"
)

const scipyDensities = `
import json, sys
import numpy as np
from scipy.stats import multivariate_t
spikes, weights, noise, y, nus = json.loads(sys.argv[1])
spikes, y = np.reshape(spikes, (len(weights), -1)), np.reshape(y, (-1, len(spikes) // len(weights)))
shapes = [np.outer(x, x) + noise * np.eye(len(x)) for x in spikes]
print(json.dumps([np.log(sum(w * multivariate_t(shape=s, df=nu).pdf(y) for w, s in zip(weights, shapes))).tolist() for nu in nus]))
`

func TestStudentDensityIsSciPys(t *testing.T) {
	m, nus := randomModel(1, 3, 7, 0.6), []float64{0.3, 1, 4, 250, 30000}
	y := scaled(1.5, rowsFrom(m, 21))
	problem, err := json.Marshal([]any{m.Spikes.RawMatrix().Data, m.Weights, m.Noise, y.RawMatrix().Data, nus})
	noError(t, err)
	var want [][]float64
	noError(t, json.Unmarshal(testenv.Python(t, "-c", scipyDensities, string(problem)), &want))
	for c, nu := range nus {
		m.Nu = nu
		noError(t, m.Predict(t.Context(), backendOn(t, y), func(p *smm.Prediction) error {
			for i, got := range p.LogDensities {
				wantNear(t, fmt.Sprintf("at ν = %g, Predict's density", nu), got, want[c][p.First+i], 1e-9)
				wantNear(t, fmt.Sprintf("at ν = %g, LogProb", nu), m.LogProb(y.RawRowView(p.First+i)), want[c][p.First+i], 1e-9)
			}
			return nil
		}))
	}
}

func TestStudentLikelihoodNeverFalls(t *testing.T) {
	for seed := range uint64(12) {
		truth := randomModel(seed, 3, 3+3*int(seed), 0.5)
		truth.Nu = 3
		y := rowsFrom(truth, 400)
		o := stepsFrom(randomModel(seed+50, 3, 3+3*int(seed), 2), smm.Solver(seed%3), 40)
		o.Nu, o.EstimateNu = 6, seed%2 == 0
		r := fitted(t, y, o)
		checkResult(t, y, o, r)
		for i := 1; i < len(r.Trace); i++ {
			if !(r.Trace[i] >= r.Trace[i-1]-1e-11*math.Abs(r.Trace[i])) {
				t.Fatalf("seed %d: step %d goes from %v to %v", seed, i, r.Trace[i-1], r.Trace[i])
			}
		}
	}
}

func TestLargeNuIsGaussian(t *testing.T) {
	truth := randomModel(2, 3, 12, 0.5)
	y := rowsFrom(truth, 600)
	for _, solver := range []smm.Solver{smm.Scatter, smm.Power} {
		o := stepsFrom(truth, solver, 15)
		want := fitted(t, y, o)
		o.Nu = 1e13
		got := fitted(t, y, o)
		wantModel(t, got.Model, want.Model, 1e-8)
		wantNear(t, "the log-likelihood", got.LogLikelihood, want.LogLikelihood, 1e-7)
	}
}

func TestNuIsEstimated(t *testing.T) {
	for _, nu := range []float64{1.5, 8, 0} {
		truth := randomModel(3, 3, 20, 0.5)
		truth.Nu = nu
		o := smm.DefaultOptions(3)
		o.EstimateNu = true
		got := fitted(t, rowsFrom(truth, 4000), o).Model
		if nu > 0 && !(math.Abs(got.Nu-nu) < 0.1*nu) || nu == 0 && !(got.Nu > 200) {
			t.Errorf("ν is estimated at %g, where the truth is %g", got.Nu, nu)
		}
		wantNear(t, "the noise", got.Noise, truth.Noise, 0.03)
	}
}

func TestStudentFitIsRobustToHotBands(t *testing.T) {
	const n, d, k = 5000, 30, 4
	for seed := range uint64(6) {
		truth, rng := randomModel(seed, k, d, 0.5), rand.New(rand.NewPCG(seed, 9))
		y := rowsFrom(truth, n)
		for i := 0; i < n; i += 100 {
			y.RawRowView(i)[rng.IntN(d)*int(seed%2)] += 100 * rng.NormFloat64() // always the same band, or any
		}
		distance := func(o smm.Options) float64 { return metric.CosineHausdorff(truth.Spikes, fitted(t, y, o).Model.Spikes) }
		o := smm.DefaultOptions(k)
		gaussian := distance(o)
		o.Nu, o.EstimateNu, o.Seed = 4, seed%3 == 0, seed
		student := distance(o)
		t.Logf("seed %d: Student-t %.5f, Gaussian %.2f", seed, student, gaussian)
		if !(student < 0.01 && gaussian > 0.5) {
			t.Fail()
		}
	}
}

func TestStudentFitOfAwkwardRows(t *testing.T) {
	repeated := mat.NewDense(40, 3, nil)
	repeated.Apply(func(i, j int, _ float64) float64 { return float64((i%2 + 1) * (j + i%2)) }, repeated)
	plain := rowsFrom(randomModel(4, 2, 9, 0.1), 60)
	for _, y := range []*mat.Dense{repeated, scaled(1e-20, plain), scaled(1e20, plain), mat.DenseCopyOf(plain.Slice(0, 4, 0, 9))} {
		for _, nu := range []float64{0, 0.01, 4} {
			o := smm.DefaultOptions(3)
			o.Nu, o.EstimateNu = nu, nu == 0
			noError(t, fitted(t, y, o).Model.Validate())
		}
	}
}

func TestDenoisingNearlyMatchesTheTrueModels(t *testing.T) {
	const n, d = 3000, 25
	truth := randomModel(5, 4, d, 1)
	quiet := *truth
	quiet.Noise = 1e-300 // the same draws, without the noise
	y, clean := rowsFrom(truth, n), rowsFrom(&quiet, n)
	squaredError := func(m *smm.Model) (sum float64) {
		signal := make([]float64, d)
		noError(t, m.Predict(t.Context(), backendOn(t, y), func(p *smm.Prediction) error {
			for i := range p.Labels {
				p.Signal(signal, i)
				for j, value := range signal {
					sum += math.Pow(value-clean.At(p.First+i, j), 2)
				}
			}
			return nil
		}))
		return sum
	}
	best, got := squaredError(truth), squaredError(fitted(t, y, smm.DefaultOptions(4)).Model)
	t.Logf("the error is %.3f of the true model's, which is %.3f of the noise", got/best, best/(n*d))
	if !(got < 1.1*best && best < 0.1*n*d) {
		t.Fail()
	}
}
