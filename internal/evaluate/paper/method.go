package paper

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/cpu"
	"github.com/smmgpu/smmgpu/internal/backend/table"
	"github.com/smmgpu/smmgpu/internal/evaluate/baseline"
	"github.com/smmgpu/smmgpu/smm"
)

// An estimate is a method's fitted spikes and noise, and their log-likelihood.
type estimate struct {
	spikes               *mat.Dense
	noise, logLikelihood float64
}

// The indices of methods.
const (
	spiked = iota
	gaussian
	methodCount
)

var methods = [methodCount]struct {
	name string
	// fit sieves many starts, and returns the likeliest outcome.
	fit func(ctx context.Context, y *mat.Dense, o settings) (estimate, error)
	// trace returns the estimate after each iteration from one start.
	trace func(ctx context.Context, y *mat.Dense, o settings) ([]estimate, error)
}{
	spiked:   {"SMM", fitSpiked, traceSpiked},
	gaussian: {"GMM", fitGaussian, traceGaussian},
}

// settings are shared by both methods, so that neither wins by a longer search.
type settings struct {
	smm.Options
	gmmStart baseline.StartKind
}

// paperSettings returns the paper's settings.
func (d Design) paperSettings() (settings, error) {
	o, err := smm.Preset("synthetic", components, observations)
	o.Solver, o.Iterations = smm.Scatter, d.Iterations
	if d.GMMStart == KMeansStart {
		return settings{o, baseline.FromKMeans}, err
	}
	return settings{o, baseline.FromRandom}, err
}

func fitSpiked(ctx context.Context, y *mat.Dense, o settings) (_ estimate, err error) {
	rows, err := cpu.New(ctx, y)
	if err != nil {
		return estimate{}, err
	}
	defer func() { err = errors.Join(err, rows.Close()) }()
	fit, err := smm.Fit(ctx, rows, o.Options)
	if err != nil {
		return estimate{}, err
	}
	return spikedEstimate(fit), nil
}

// traceSpiked chains fits of one step each.
func traceSpiked(ctx context.Context, y *mat.Dense, o settings) (run []estimate, err error) {
	rows, err := cpu.New(ctx, y)
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, rows.Close()) }()
	step := o.Options
	step.Starts, step.StartIterations, step.Iterations = 1, 0, 1
	for converged := false; !converged && len(run) < o.Iterations; {
		fit, err := smm.Fit(ctx, rows, step)
		if err != nil {
			return nil, err
		}
		run, step.Init, converged = append(run, spikedEstimate(fit)), fit.Model, fit.Stop == smm.Converged
	}
	return run, nil
}

func spikedEstimate(fit *smm.Result) estimate {
	return estimate{fit.Model.Spikes, fit.Model.Noise, fit.LogLikelihood}
}

func fitGaussian(ctx context.Context, y *mat.Dense, o settings) (estimate, error) {
	short, long := mixtureOptions(o), mixtureOptions(o)
	runs := make([]baseline.Step, o.Starts)
	short.Restarts, short.Iterations = o.Starts, o.StartIterations
	short.Observe = func(s baseline.Step) { runs[s.Restart] = s }
	if _, err := fitMixture(ctx, y, short); err != nil {
		return estimate{}, err
	}
	likelierFirst := func(a, b baseline.Step) int { return cmp.Compare(b.LogLikelihood, a.LogLikelihood) }
	slices.SortStableFunc(runs, likelierFirst)
	kept := runs[:o.Keep]
	for i := range kept {
		long.Start = kept[i].Mixture
		fit, err := fitMixture(ctx, y, long)
		if err != nil {
			return estimate{}, err
		}
		kept[i] = fit.Step
	}
	return gaussianEstimate(slices.MinFunc(kept, likelierFirst))
}

func traceGaussian(ctx context.Context, y *mat.Dense, o settings) ([]estimate, error) {
	var steps []baseline.Step
	options := mixtureOptions(o)
	options.Observe = func(s baseline.Step) { steps = append(steps, s) }
	_, err := fitMixture(ctx, y, options)
	if err != nil {
		return nil, err
	}
	run := make([]estimate, len(steps)-1) // step 0 is the start, not an iteration
	for i := range run {
		if run[i], err = gaussianEstimate(steps[i+1]); err != nil {
			return nil, err
		}
	}
	return run, nil
}

// mixtureOptions gives the Gaussian mixture the SMM's seed and stopping rule.
func mixtureOptions(o settings) baseline.MixtureOptions {
	options := baseline.DefaultMixtureOptions(o.K)
	options.Seed, options.StartKind, options.Iterations, options.Tolerance = o.Seed, o.gmmStart, o.Iterations, o.Tolerance
	return options
}

func fitMixture(ctx context.Context, y *mat.Dense, o baseline.MixtureOptions) (*baseline.MixtureFit, error) {
	rows, err := table.FromMatrix(y)
	if err != nil {
		return nil, err
	}
	return baseline.FitMixture(ctx, rows, o)
}

func gaussianEstimate(step baseline.Step) (estimate, error) {
	s, err := step.Spiked()
	if err != nil {
		return estimate{}, err
	}
	return estimate{s.Spikes, s.Noise, observations * step.LogLikelihood}, nil
}
