package baseline

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
	"github.com/smmgpu/smmgpu/internal/sys/memory"
	"github.com/smmgpu/smmgpu/internal/sys/parallel"
)

// A StartKind is a way to choose the first responsibilities.
type StartKind int

// These are scikit-learn's init_params "kmeans" and "random".
const (
	FromKMeans StartKind = iota // the labels of one run of k-means
	FromRandom                  // uniform draws, scaled to sum to one in each row
)

// MixtureOptions are the settings of [FitMixture].
type MixtureOptions struct {
	K    int
	Seed uint64
	// Restarts is the number of runs, each from a start of this kind. The likeliest wins.
	Restarts  int
	StartKind StartKind
	// Start, if set, is the start of the only run.
	Start *Mixture
	// A run stops after Iterations, or one iteration after the log-likelihood per row changes by less than Tolerance.
	Iterations int
	Tolerance  float64
	// Regularisation is added to the diagonal of every covariance.
	Regularisation float64
	// Observe, if set, is called with each run's start (iteration 0), and after each iteration. It may keep the Step.
	Observe func(Step)
}

// DefaultMixtureOptions are scikit-learn's.
func DefaultMixtureOptions(k int) MixtureOptions {
	return MixtureOptions{K: k, Restarts: 1, Iterations: 100, Tolerance: 1e-3, Regularisation: 1e-6}
}

// A Step is a run's mixture after some iterations.
type Step struct {
	*Mixture
	Restart, Iterations int
	LogLikelihood       float64 // of this mixture, per row
}

// A MixtureFit is the result of [FitMixture].
type MixtureFit struct {
	Step
	Labels    []int32
	Converged bool
	// Singular says that a covariance needed more than the regularisation to be positive definite.
	Singular bool
}

// CheckMemory returns an error if a mixture's matrices do not fit in memory beside the held bytes.
func CheckMemory(ctx context.Context, k, d int, held float64) error {
	// A component has a covariance in the best, the current and the next mixture, and half a
	// matrix of whitening. Each thread factorises one at a time.
	matrices := 3.5*float64(k) + float64(min(k, parallel.Threads(ctx)))
	return memory.From(ctx).Check(held + 8*matrices*float64(d)*float64(d))
}

// FitMixture fits a Gaussian mixture by expectation-maximisation.
func FitMixture[T kernel.Real](ctx context.Context, y kernel.Rows[T], o MixtureOptions) (*MixtureFit, error) {
	if o.Start != nil {
		if err := o.Start.check(o.K, y.D); err != nil {
			return nil, err
		}
		o.Restarts = 1
	}
	if err := CheckMemory(ctx, o.K, y.D, 0); err != nil {
		return nil, fmt.Errorf("for the covariances, %w", err)
	}
	d, err := newData(ctx, y, o.K, o.Restarts)
	if err != nil {
		return nil, err
	}
	e := &em[T]{data: d, MixtureOptions: o, float64Kernels: kernel.Sets[float64]()[0]}
	var best *MixtureFit
	for restart := range o.Restarts {
		fit, err := e.run(ctx, restart)
		if err != nil {
			return nil, err
		}
		if best == nil || fit.LogLikelihood > best.LogLikelihood {
			best = fit
		}
	}
	return best, nil
}

func (e *em[T]) run(ctx context.Context, restart int) (_ *MixtureFit, err error) {
	fit := &MixtureFit{Step: Step{Restart: restart, LogLikelihood: math.Inf(-1)}, Labels: make([]int32, e.N)}
	if fit.Mixture, err = e.start(ctx, restart); err != nil {
		return nil, err
	}
	for {
		densities, err := e.factorise(ctx, fit.Mixture)
		if err != nil {
			return nil, err
		}
		var sums *moments
		if !fit.Converged && fit.Iterations < e.Iterations {
			sums = newMoments(fit.Means)
		}
		previous := fit.LogLikelihood
		if fit.LogLikelihood, err = e.pass(ctx, sums, func(w *workspace, tile span) { e.eStep(w, densities, tile, fit.Labels) }); err != nil {
			return nil, err
		}
		if e.Observe != nil {
			e.Observe(fit.Step)
		}
		if sums == nil {
			for _, g := range densities {
				fit.Singular = fit.Singular || g.singular
			}
			return fit, nil
		}
		fit.Mixture, fit.Converged = sums.mixture(e.Regularisation), math.Abs(fit.LogLikelihood-previous) < e.Tolerance
		fit.Iterations++
	}
}

func (e *em[T]) start(ctx context.Context, restart int) (*Mixture, error) {
	if e.Start != nil {
		return e.Start, nil
	}
	origins := mat.NewDense(e.K, e.D, nil)
	var eStep eStepFunc
	if e.StartKind == FromRandom {
		for k := range e.K {
			origins.SetRow(k, e.mean)
		}
		eStep = e.atRandom(rand.NewPCG(e.Seed, uint64(restart)).Uint64())
	} else {
		o := DefaultKMeansOptions(e.K)
		o.Seed = e.Seed
		clusters, err := e.cluster(ctx, o, restart)
		if err != nil {
			return nil, err
		}
		origins, eStep = clusters.Centres, byLabel(clusters.Labels)
	}
	sums := newMoments(origins)
	if _, err := e.pass(ctx, sums, eStep); err != nil {
		return nil, err
	}
	return sums.mixture(e.Regularisation), nil
}

func byLabel(labels []int32) eStepFunc {
	return func(w *workspace, tile span) {
		clear(w.rho)
		for at, label := range labels[tile.from:tile.to] {
			w.rho[int(label)*kernel.TileRows+at] = 1
		}
	}
}

func (e *em[T]) atRandom(seed uint64) eStepFunc {
	return func(w *workspace, tile span) {
		rng := rand.New(rand.NewPCG(seed, uint64(tile.from)))
		for at := range w.rho {
			w.rho[at] = math.Log(1 - rng.Float64())
		}
		e.float64Kernels.Softmax(w.rho, e.K, ones[:tile.len()], w.logDensities[:], kernel.LowestCutoff)
	}
}
