package smm_test

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/smmgpu/smmgpu/internal/sys/testenv"
	"github.com/smmgpu/smmgpu/smm"
)

// withBrightness gives m random means and variances, scaled as Fit scales them.
func withBrightness(m *smm.Model, seed uint64) *smm.Model {
	rng := rand.New(rand.NewPCG(seed, 3))
	m.Brightness = &smm.Brightness{}
	for range m.Weights {
		variance := 0.3 * rng.Float64()
		m.Brightness.Mean, m.Brightness.Variance = append(m.Brightness.Mean, math.Sqrt(1-variance)), append(m.Brightness.Variance, variance)
	}
	return m
}

func learning(k int) smm.Options {
	o := smm.DefaultOptions(k)
	o.LearnBrightness = true
	return o
}

// referenceTrace is the log-likelihood of m, and of each of the reference's steps from it.
func referenceTrace(t *testing.T, y *mat.Dense, m *smm.Model, steps int) (trace []float64) {
	text, err := json.Marshal(map[string]any{
		"rows": y.RawMatrix().Data, "spikes": m.Spikes.RawMatrix().Data, "weights": m.Weights, "noise": m.Noise, "mean": m.Brightness.Mean, "variance": m.Brightness.Variance,
	})
	noError(t, err)
	path := filepath.Join(t.TempDir(), "problem.json")
	noError(t, os.WriteFile(path, text, 0o666))
	noError(t, json.Unmarshal(testenv.Python(t, "testdata/brightness.py", testenv.Reference(t), strconv.Itoa(steps), path), &trace))
	return trace
}

func TestLearnedBrightnessAgreesWithTheReference(t *testing.T) {
	const steps = 15
	indices := make([]int, 1400)
	for i := range indices {
		indices[i] = 7 * i
	}
	scene, err := minMaxScene(t, "jasper_ridge/cube.npy").Rows(t.Context(), indices)
	noError(t, err)
	for name, y := range map[string]*mat.Dense{"planted": rowsFrom(withBrightness(randomModel(1, 4, 11, 0.5), 1), 900), "scene": scene} {
		t.Run(name, func(t *testing.T) {
			o := learning(4)
			o.Starts, o.StartIterations, o.Iterations = 1, 1, 0
			start := fitted(t, y, o).Model
			got := fitted(t, y, stepsFrom(start, smm.Power, steps))
			for step, want := range referenceTrace(t, y, start, steps) {
				wantNear(t, fmt.Sprint("the log-likelihood at step ", step), got.Trace[step], want, 1e-9*math.Abs(want))
			}

			optimum := fitted(t, y, learning(4))
			trace := referenceTrace(t, y, optimum.Model, 1)
			wantNear(t, "the optimum's log-likelihood", optimum.LogLikelihood, trace[0], 1e-9*math.Abs(trace[0]))
			wantNear(t, "the gain of one more step, per row", (trace[1]-trace[0])/float64(y.RawMatrix().Rows), 0, o.Tolerance)
		})
	}
}

func TestLearnedLikelihoodNeverFalls(t *testing.T) {
	for seed := range uint64(48) {
		d, noise := []int{2, 5, 27}[seed%3], []float64{1e-3, 0.1, 1, 30}[seed%4]
		y := rowsFrom(withBrightness(randomModel(seed, 3, d, noise), seed), 200)
		o := stepsFrom(randomModel(seed+100, 1+int(seed%5), d, 1), []smm.Solver{smm.Auto, smm.Power}[seed/12%2], 25)
		o.LearnBrightness, o.Nu = true, float64(seed/24*4)
		trace := fitted(t, y, o).Trace
		for i, before := range trace[:len(trace)-1] {
			if trace[i+1] < before-1e-11*math.Abs(before) {
				t.Errorf("seed %d: step %d fell from %v to %v", seed, i+1, before, trace[i+1])
			}
		}
		if len(trace) != 26 || trace[25] <= trace[0] {
			t.Errorf("seed %d: the trace is %v, want a rise over 25 steps", seed, trace)
		}
	}
}

// The last three components lie on one line: bright, dim, and of the other sign. The paper's model cannot tell them apart.
func TestPlantedBrightnessIsRecovered(t *testing.T) {
	for seed := range uint64(6) {
		truth := randomModel(seed, 4, 12, 0.02)
		truth.Weights, truth.Nu = []float64{0.4, 0.3, 0.2, 0.1}, float64(seed%2*6)
		truth.Brightness = &smm.Brightness{Mean: []float64{0.8, 0.995, 1, 0.96}, Variance: []float64{0.36, 0.009975, 0, 0.0784}}
		floats.ScaleTo(truth.Spikes.RawRowView(2), 0.4, truth.Spikes.RawRowView(1))
		floats.ScaleTo(truth.Spikes.RawRowView(3), -1, truth.Spikes.RawRowView(1))
		o := learning(4)
		o.Nu = truth.Nu
		got := fitted(t, rowsFrom(truth, 8000), o)
		wantModel(t, got.Model, truth, 0.1) // three standard errors of the least weight
		for k, mean := range truth.Brightness.Mean {
			wantNear(t, "a mean", got.Model.Brightness.Mean[k], mean, 0.025)
			wantNear(t, "a variance", got.Model.Brightness.Variance[k], truth.Brightness.Variance[k], 0.04)
		}
		if got.Stop != smm.Converged || got.Exact {
			t.Errorf("Stop is %v, and Exact %t", got.Stop, got.Exact)
		}
	}
}

func TestLearnedPredictionsMatchDenseGaussians(t *testing.T) {
	m := withBrightness(randomModel(1, 3, 4, 0.4), 1)
	m.Brightness.Variance[1] = 0
	y := rowsFrom(m, 50)
	noError(t, m.Predict(t.Context(), backendOn(t, y), func(p *smm.Prediction) error {
		for i, label := range p.Labels {
			row, x := y.RawRowView(p.First+i), m.Spikes.RowView(label)
			mean, variance := m.Brightness.Mean[label], m.Brightness.Variance[label]
			var covariance mat.SymDense
			covariance.SymRankOne(mat.NewSymDense(4, []float64{0: m.Noise, 5: m.Noise, 10: m.Noise, 15: m.Noise}), variance, x)
			centre := floats.ScaleTo(make([]float64, 4), mean, m.Spikes.RawRowView(label))
			normal, _ := distmv.NewNormal(centre, &covariance, nil)
			wantNear(t, "ln π p(y|k)", p.LogDensities[i]+math.Log(p.Responsibilities.At(i, label)), math.Log(m.Weights[label])+normal.LogProb(row), 1e-10)

			var solved mat.VecDense
			residual := mat.NewVecDense(4, floats.SubTo(make([]float64, 4), row, centre))
			noError(t, solved.SolveVec(&covariance, residual))
			wantNear(t, "the scale", p.Scales[i], mean+variance*mat.Dot(x, &solved), 1e-10)
			wantNear(t, "the misfit", p.Misfits[i], mat.Dot(residual, &solved)/4, 1e-10)
		}
		return nil
	}))
}

// ignoresMeans is a Backend from before learned brightness.
type ignoresMeans struct{ smm.Backend }

func (b ignoresMeans) Sum(ctx context.Context, batch []smm.Mixture, request smm.Request) ([]smm.Sums, error) {
	batch[0].Means = nil
	return b.Backend.Sum(ctx, batch, request)
}

func (b ignoresMeans) Subset(ctx context.Context, indices []int, weights []float64) (smm.Backend, error) {
	subset, err := b.Backend.Subset(ctx, indices, weights)
	return ignoresMeans{subset}, err
}

func TestLearnedBrightnessRefusals(t *testing.T) {
	m := withBrightness(randomModel(1, 2, 3, 1), 1)
	b, o := backendOn(t, rowsFrom(m, 20)), learning(2)
	_, err := smm.Fit(t.Context(), ignoresMeans{b}, o)
	wantError(t, err, "does not support learned brightness")
	_, err = m.NewPredictor(t.Context(), ignoresMeans{b}, nil)
	wantError(t, err, "does not support learned brightness")
	o.Solver = smm.Scatter
	_, err = smm.Fit(t.Context(), b, o)
	wantError(t, err, "no exact step")
	m.Brightness.Variance[0] = -1
	wantError(t, m.Validate(), "variance -1")
	m.Brightness.Mean = nil
	wantError(t, m.Validate(), "0 means")
}
