package main

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/cube/prepare"
	"github.com/smmgpu/smmgpu/internal/evaluate/baseline"
	"github.com/smmgpu/smmgpu/internal/evaluate/metric"
	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
	"github.com/smmgpu/smmgpu/internal/text/human"
	"github.com/smmgpu/smmgpu/smm"
)

// A method is one segmentation of a comparison. Scripts depend on its keys.
type method struct {
	Name              string   `json:"name"`
	AdjustedRand      *float64 `json:"adjusted_rand_index,omitempty"`
	MutualInformation *float64 `json:"normalized_mutual_information,omitempty"`
	Pixels            []int    `json:"pixels"`
	NoiseVariance     *float64 `json:"noise_variance,omitempty"`
	// FormulaFails lists the labels for which the paper's formula gives no spike.
	FormulaFails   []int    `json:"formula_fails_for,omitempty"`
	PerObservation *float64 `json:"log_likelihood_per_observation,omitempty"`
	Inertia        *float64 `json:"inertia,omitempty"`
	Iterations     int      `json:"iterations"`
	Converged      bool     `json:"converged"`
	Seconds        float64  `json:"seconds"`
	Notes          []string `json:"notes,omitempty"`

	title   string
	labels  []int32    // for each pixel of the grid
	spectra []spectrum // the page shows the first
}

// A spectrum is a method's spectra of one kind: a row for each label, with the normalisation undone.
type spectrum struct {
	kind string
	rows [][]float64
}

func newKMeansMethod() *method {
	return &method{Name: "kmeans", title: "k-means", spectra: []spectrum{{kind: "centres"}}}
}

func newMixtureMethod() *method {
	return &method{Name: "gmm", title: "Gaussian mixture", spectra: []spectrum{{kind: "spikes"}, {kind: "means"}}}
}

func (j *compareJob) spikedMethod(fit *smm.Result, seconds float64) *method {
	m := &method{Name: "smm", title: "Spiked mixture", spectra: []spectrum{{kind: "spikes"}}, Seconds: seconds}
	perObservation := fit.LogLikelihood / float64(j.fit.rows.Pixels.Used)
	m.NoiseVariance, m.PerObservation = &fit.Model.Noise, &perObservation
	m.setEnding(len(fit.Trace)-1, fit.Stop == smm.Converged)
	m.setSpectra(j.fit.rows, fit.Model.Spikes)
	if j.smooth > 0 {
		m.Notes = append(m.Notes, "Only this method's labels are smoothed.")
	}
	return m
}

// A rival fits a baseline.
type rival func(*invocation) (*method, error)

// rivals lists the baselines to fit, the quickest first.
func (j *compareJob) rivals(in *invocation) []rival {
	rows := j.fit.rows
	if rows.Single != nil {
		return rivalsOn(in, j.compareFlags, rows, rows.Single, 4)
	}
	return rivalsOn(in, j.compareFlags, rows, rows.Double, 8)
}

func rivalsOn[T kernel.Real](in *invocation, f *compareFlags, rows *prepare.Rows, values []T, valueBytes float64) []rival {
	d := len(rows.Bands.Kept)
	y := kernel.Rows[T]{Values: values, N: rows.Pixels.Used, D: d, Stride: d}
	rivals := []rival{func(in *invocation) (*method, error) { return fitKMeans(in, rows, y, f.kMeans) }}
	if f.mixture.Restarts == 0 {
		return rivals
	}
	if err := baseline.CheckMemory(in.work, f.K, d, valueBytes*float64(len(values))); err != nil {
		in.warn(fmt.Sprintf("the Gaussian mixture is left out: for covariances of %d bands, %v. Choose fewer bands with --bands", d, err))
		return rivals
	}
	return append(rivals, func(in *invocation) (*method, error) { return fitMixture(in, rows, y, f.mixture) })
}

func fitKMeans[T kernel.Real](in *invocation, rows *prepare.Rows, y kernel.Rows[T], o baseline.KMeansOptions) (*method, error) {
	o.Observe = func(restart, iteration int) {
		in.meter.Update("k-means", float64(restart)/float64(o.Restarts), fmt.Sprintf("start %d, iteration %d", restart+1, iteration))
	}
	o.Observe(0, 0)
	fit, err := baseline.KMeans(in.work, y, o)
	if err != nil {
		return nil, fmt.Errorf("k-means: %w", err)
	}
	m := newKMeansMethod()
	m.labels, m.Inertia = onGrid(fit.Labels, rows.Used), &fit.Inertia
	m.setEnding(fit.Iterations, fit.Converged)
	m.setSpectra(rows, fit.Centres)
	return m, nil
}

func fitMixture[T kernel.Real](in *invocation, rows *prepare.Rows, y kernel.Rows[T], o baseline.MixtureOptions) (*method, error) {
	o.Observe = func(s baseline.Step) {
		share := (float64(s.Restart) + float64(s.Iterations)/float64(o.Iterations)) / float64(o.Restarts)
		in.meter.Update("GMM", share, fmt.Sprintf("iteration %d, log-likelihood %.4f", s.Iterations, s.LogLikelihood))
	}
	in.meter.Update("GMM", 0, "")
	fit, err := baseline.FitMixture(in.work, y, o)
	var spiked *baseline.Spiked
	if err == nil {
		spiked, err = fit.Spiked()
	}
	if err != nil {
		return nil, fmt.Errorf("the Gaussian mixture: %w (--gmm-starts 0 leaves it out)", err)
	}
	m, perObservation := newMixtureMethod(), fit.LogLikelihood
	m.labels, m.PerObservation = onGrid(fit.Labels, rows.Used), &perObservation
	m.NoiseVariance, m.FormulaFails = &spiked.Noise, spiked.Failed
	m.setEnding(fit.Iterations, fit.Converged)
	m.setSpectra(rows, spiked.Spikes, fit.Means)
	if fit.Singular || slices.Min(fit.Weights)*float64(y.N) <= float64(y.D) {
		m.Notes = append(m.Notes, "A component has too few distinct pixels for a full covariance, which inflates the likelihood.")
	}
	return m, nil
}

// onGrid gives each pixel the label of its row, or −1 if it has none.
func onGrid(labels []int32, used []bool) []int32 {
	all := slices.Repeat([]int32{-1}, len(used))
	for i, hasRow := range used {
		if hasRow {
			all[i], labels = labels[0], labels[1:]
		}
	}
	return all
}

func (m *method) setEnding(iterations int, converged bool) {
	if m.Iterations, m.Converged = iterations, converged; !converged {
		m.Notes = append(m.Notes, "Not converged after "+human.Count(iterations, "iteration")+".")
	}
}

func (m *method) setSpectra(rows *prepare.Rows, ofEachKind ...*mat.Dense) {
	for kind, normalised := range ofEachKind {
		for k := range normalised.RawMatrix().Rows {
			m.spectra[kind].rows = append(m.spectra[kind].rows, rows.Undo(normalised.RawRowView(k)))
		}
	}
}

// match renumbers the labels, so that as many pixels as possible share their colour with the reference.
func (m *method) match(reference []int32) {
	renaming := metric.Match(m.labels, reference, len(m.spectra[0].rows))
	for i, label := range m.labels {
		if label >= 0 {
			m.labels[i] = renaming[label]
		}
	}
	for _, s := range m.spectra {
		for label, row := range slices.Clone(s.rows) {
			s.rows[renaming[label]] = row
		}
	}
	for i, label := range m.FormulaFails {
		m.FormulaFails[i] = int(renaming[label])
	}
	if slices.Sort(m.FormulaFails); m.FormulaFails != nil {
		labels := strings.ReplaceAll(strings.Trim(fmt.Sprint(m.FormulaFails), "[]"), " ", ", ")
		m.Notes = append(m.Notes, "The paper's formula needs λ₁ ≥ σ². Where that fails, the spike is zero: component "+labels+".")
	}
}
