package baseline

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distmv"

	"github.com/smmgpu/smmgpu/internal/evaluate/metric"
	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
)

// plainLloyd reads every row in every iteration.
func plainLloyd(y, centres *mat.Dense, iterations int) answer {
	n, d := y.Dims()
	k, _ := centres.Dims()
	for done := 0; ; done++ {
		fit := Clusters{Centres: centres, Iterations: done}
		sums, counts, distances := mat.NewDense(k, d, nil), make([]float64, k), make([]float64, k)
		for i := range n {
			for c := range k {
				distances[c] = floats.Distance(y.RawRowView(i), centres.RawRowView(c), 2)
			}
			best := floats.MinIdx(distances)
			fit.Labels, fit.Inertia = append(fit.Labels, int32(best)), fit.Inertia+distances[best]*distances[best]
			floats.Add(sums.RawRowView(best), y.RawRowView(i))
			counts[best]++
		}
		if done == iterations {
			return fit.answer()
		}
		sums.Apply(func(c, _ int, sum float64) float64 { return sum / counts[c] }, sums)
		centres = sums
	}
}

// plainEM makes one iteration with gonum's densities and moments.
func plainEM(y *mat.Dense, m *Mixture, regularisation float64) answer {
	n, d := y.Dims()
	k := len(m.Weights)
	eStepChunk := func(m *Mixture) (*MixtureFit, *mat.Dense) {
		fit, rho := &MixtureFit{Step: Step{Mixture: m, Iterations: 1}}, mat.NewDense(n, k, nil)
		for c := range k {
			normal, _ := distmv.NewNormal(m.Means.RawRowView(c), m.Covariances[c], nil)
			for i := range n {
				rho.Set(i, c, math.Log(m.Weights[c])+normal.LogProb(y.RawRowView(i)))
			}
		}
		for i := range n {
			row := rho.RawRowView(i)
			total := floats.LogSumExp(row)
			fit.Labels, fit.LogLikelihood = append(fit.Labels, int32(floats.MaxIdx(row))), fit.LogLikelihood+total/float64(n)
			for c := range row {
				row[c] = math.Exp(row[c] - total)
			}
		}
		return fit, rho
	}
	_, rho := eStepChunk(m)
	next := &Mixture{Means: mat.NewDense(k, d, nil)}
	for c := range k {
		weights, covariance := mat.Col(nil, c, rho), new(mat.SymDense)
		mass := floats.Sum(weights)
		for j := range d {
			next.Means.Set(c, j, stat.Mean(mat.Col(nil, j, y), weights))
		}
		stat.CovarianceMatrix(covariance, y, weights)
		covariance.ScaleSym((mass-1)/mass, covariance)
		addToDiagonal(covariance, regularisation)
		next.Weights, next.Covariances = append(next.Weights, mass/float64(n)), append(next.Covariances, covariance)
	}
	fit, _ := eStepChunk(next)
	return fit.answer()
}

func TestKMeansMatchesPlainLloyd(t *testing.T) {
	for _, shape := range [][3]int{{2001, 3, 7}, {700, 300, 5}} {
		y := blobs[float32](shape[0], shape[1], 3, 1, 100)
		start := dense(y.Slice(0, shape[2]))
		got := must(KMeans(t.Context(), y, KMeansOptions{K: shape[2], Start: start, Iterations: 25}))
		got.answer().agree(t, "k-means", plainLloyd(dense(y), start, got.Iterations), 1e-11)
	}
}

func TestMixtureMatchesPlainEM(t *testing.T) {
	for _, shape := range [][3]int{{momentBatchRows + 5, 2, 2}, {501, 29, 3}} {
		y := blobs[float32](shape[0], shape[1], shape[2], 1, 100)
		o := MixtureOptions{K: shape[2], Start: isotropicStart(dense(y.Slice(0, shape[2])), 20), Iterations: 1, Regularisation: 0.01}
		must(FitMixture(t.Context(), y, o)).answer().agree(t, "mixture", plainEM(dense(y), o.Start, o.Regularisation), 1e-11)
	}
}

func TestMomentsInSeveralStripes(t *testing.T) {
	y := blobs[float32](9, 1030, 1, 1, 0)
	e := &em[float32]{data: must(newData(t.Context(), y, 1, 1)), MixtureOptions: MixtureOptions{K: 1}, float64Kernels: kernel.Sets[float64]()[0]}
	sums, want := newMoments(dense(y.Slice(0, 1))), new(mat.SymDense)
	must(e.pass(t.Context(), sums, byLabel(make([]int32, y.N))))
	stat.CovarianceMatrix(want, dense(y), nil)
	if want.ScaleSym(8.0/9, want); !mat.EqualApprox(sums.mixture(0).Covariances[0], want, 1e-12) {
		t.Error("the covariance is not gonum's")
	}
}

// fitAll runs k-means, and the mixture from each kind of start.
func fitAll[T kernel.Real](t *testing.T, y kernel.Rows[T], k int, regularisation float64) []answer {
	answers := []answer{must(KMeans(t.Context(), y, DefaultKMeansOptions(k))).answer()}
	for _, kind := range []StartKind{FromKMeans, FromRandom} {
		o := MixtureOptions{K: k, Restarts: 2, StartKind: kind, Iterations: 20, Tolerance: 1e-3, Regularisation: regularisation}
		answers = append(answers, must(FitMixture(t.Context(), y, o)).answer())
	}
	return answers
}

func TestSameAtAnyThreadCount(t *testing.T) {
	y := blobs[float32](4000, 6, 3, 1, 0)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	want := fitAll(t, y, 3, 1e-6)
	runtime.GOMAXPROCS(5)
	for i, got := range fitAll(t, y, 3, 1e-6) {
		got.agree(t, "5 threads", want[i], 0)
	}
}

func TestFindsSeparateGroups(t *testing.T) {
	const n, k = 1200, 12
	truth := make([]int32, n)
	for i := range truth {
		truth[i] = int32(i % k)
	}
	for i, got := range fitAll(t, blobs[float64](n, 8, k, 30, 0), k, 1e-6)[:2] {
		if index := metric.AdjustedRand(truth, got.Labels); index != 1 {
			t.Errorf("method %d: adjusted Rand index %g", i, index)
		}
	}
}

func TestDegenerateRows(t *testing.T) {
	for name, values := range map[string][]float64{
		"identical":            slices.Repeat([]float64{1, 2, 3, 4}, 9),
		"two distinct":         slices.Repeat([]float64{1, 2, 3, 4, 4e9, 3e9, 2e9, 0}, 9),
		"as many rows as K":    {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0},
		"huge and on one line": {1e12, 1e12, 0, 0, 2e12, 2e12, 0, 0, 5e12, 5e12, 0, 0, 6e12, 6e12, 0, 0, 9e12, 9e12, 0, 0},
	} {
		y := kernel.Rows[float64]{Values: values, N: len(values) / 4, D: 4, Stride: 4}
		for i, got := range slices.Concat(fitAll(t, y, 3, 1e-6), fitAll(t, y, 3, 0)) {
			if total := floats.Sum(slices.Concat(got.Parts...)); math.IsNaN(total) || math.IsInf(total, 0) || slices.Min(got.Labels) < 0 {
				t.Errorf("%s, method %d: %v", name, i, got)
			}
		}
	}
	line := kernel.Rows[float64]{Values: []float64{-1e9, -1e9, 1e9, 1e9, 0, 0}, N: 3, D: 2, Stride: 2}
	o := DefaultMixtureOptions(1)
	o.Start, o.Iterations = &Mixture{[]float64{1}, mat.NewDense(1, 2, nil), []*mat.SymDense{mat.NewSymDense(2, []float64{4, 4, 4, 4})}}, 0
	if !must(FitMixture(t.Context(), line, o)).Singular {
		t.Error("a singular covariance is not reported")
	}
}

func TestLikeliestRestartWins(t *testing.T) {
	var steps []Step
	o := MixtureOptions{K: 4, Restarts: 3, StartKind: FromRandom, Iterations: 8, Observe: func(s Step) { steps = append(steps, s) }}
	fit := must(FitMixture(t.Context(), blobs[float64](300, 3, 4, 2, 0), o))
	for i, s := range steps {
		rises := s.Iterations == 0 || s.LogLikelihood > steps[i-1].LogLikelihood
		if s.Restart != i/9 || s.Iterations != i%9 || !rises || s.LogLikelihood > fit.LogLikelihood {
			t.Errorf("step %d is %+v, and the fit has %g", i, s, fit.LogLikelihood)
		}
	}
	if len(steps) != 27 || fit.Step != steps[9*fit.Restart+8] || fit.Converged || steps[0].LogLikelihood == steps[9].LogLikelihood {
		t.Errorf("%d steps, and the fit is %+v", len(steps), fit.Step)
	}
}

func TestCancellation(t *testing.T) {
	y := blobs[float32](500, 4, 3, 1, 0)
	ctx, cancel := context.WithCancel(t.Context())
	if _, err := KMeans(ctx, y, KMeansOptions{K: 3, Restarts: 1, Iterations: 9, Observe: func(int, int) { cancel() }}); !errors.Is(err, context.Canceled) {
		t.Error("k-means:", err)
	}
	ctx, cancel = context.WithCancel(t.Context())
	if _, err := FitMixture(ctx, y, MixtureOptions{K: 3, Restarts: 1, Iterations: 9, Observe: func(Step) { cancel() }}); !errors.Is(err, context.Canceled) {
		t.Error("mixture:", err)
	}
}

func TestRefusals(t *testing.T) {
	y := blobs[float64](5, 2, 1, 1, 0)
	for name, o := range map[string]MixtureOptions{
		"no component":      {Restarts: 1},
		"too many":          {K: 6, Restarts: 1},
		"no start":          {K: 2},
		"a misshapen start": {K: 2, Start: isotropicStart(mat.NewDense(2, 3, nil), 1)},
		"a negative start":  {K: 2, Start: isotropicStart(mat.NewDense(2, 2, nil), -1)},
	} {
		if _, err := FitMixture(t.Context(), y, o); err == nil {
			t.Error("accepted:", name)
		}
	}
	if CheckMemory(t.Context(), 10, 1e7, 0) == nil || CheckMemory(t.Context(), 10, 100, 0) != nil {
		t.Error("the check of memory is wrong")
	}
}

func TestSpiked(t *testing.T) {
	// The leading eigenvalues are 26 and 2.5, and the others 1 and 2.
	m := &Mixture{Means: mat.NewDense(2, 2, nil), Covariances: []*mat.SymDense{
		mat.NewSymDense(2, []float64{10, -12, -12, 17}), mat.NewSymDense(2, []float64{2.5, 0, 0, 2}),
	}}
	long := math.Sqrt(24.5)
	s := must(m.Spiked())
	if want := mat.NewDense(2, 2, []float64{-0.6 * long, 0.8 * long, 1, 0}); !mat.EqualApprox(s.Spikes, want, 1e-12) || !floats.EqualApprox([]float64{s.Noise}, []float64{1.5}, 1e-12) || s.Failed != nil {
		t.Errorf("%+v", s)
	}
	m.Covariances[1] = mat.NewSymDense(2, []float64{0.2, 0, 0, 0.1})
	if s = must(m.Spiked()); !slices.Equal(s.Failed, []int{1}) || floats.Norm(s.Spikes.RawRowView(1), 1) != 0 {
		t.Errorf("σ² is above λ₁, but %+v", s)
	}
}
