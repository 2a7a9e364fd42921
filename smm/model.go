package smm

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/smmgpu/smmgpu/internal/numeric/perrow"
)

// A Model is a spiked mixture of K components in d bands.
type Model struct {
	// Spikes is K × d. A spike is known only up to sign: Fit makes its entries
	// sum to zero or more. A zero spike is a component of pure noise.
	Spikes *mat.Dense
	// Weights are the K probabilities π_k.
	Weights []float64
	// Noise is the variance σ².
	Noise float64
	// Nu is 0 for the Gaussian model. Otherwise y given k is Student-t, with ν = Nu
	// degrees of freedom and the scale matrix x_k x_kᵀ + σ²I.
	Nu float64
	// Brightness is nil for the paper's model, in which α ~ N(0, 1).
	Brightness *Brightness
}

// weightSlack is how far from 1 the weights may sum, to allow for rounded input.
const weightSlack = 1e-3

// Validate reports the first reason why m is not a model.
func (m *Model) Validate() error {
	if m.Spikes == nil || m.Spikes.IsEmpty() {
		return errors.New("the model has no spikes")
	}
	k, d := m.Spikes.Dims()
	switch {
	case d < 2:
		return errors.New("the model's spikes have 1 band, and need at least 2")
	case len(m.Weights) != k:
		return fmt.Errorf("the model has %d spikes but %d weights", k, len(m.Weights))
	case !isFinite(m.Noise) || m.Noise <= 0 || !isFinite(1/m.Noise):
		return fmt.Errorf("the model's noise variance is %g, and must be positive and finite", m.Noise)
	case !validNu(m.Nu):
		return fmt.Errorf("the model's ν is %g, and must be positive and finite", m.Nu)
	}
	for c, weight := range m.Weights {
		if !isFinite(weight) || weight < 0 {
			return fmt.Errorf("the model's weight %d is %g, and must lie between 0 and 1", c, weight)
		}
		if spike := m.Spikes.RawRowView(c); !isFinite(floats.Dot(spike, spike)) {
			return fmt.Errorf("the model's spike %d is not finite, or too large to square", c)
		}
	}
	if sum := floats.Sum(m.Weights); math.Abs(sum-1) > weightSlack {
		return fmt.Errorf("the model's weights sum to %g, and must sum to 1", sum)
	}
	return m.Brightness.validate(m.Spikes)
}

// validateFor also checks that m has the bands of b.
func (m *Model) validateFor(b Backend) error {
	if err := m.Validate(); err != nil {
		return err
	}
	_, have := m.Spikes.Dims()
	if _, want := b.Dims(); have != want {
		return fmt.Errorf("the model has %d bands and the data have %d", have, want)
	}
	return nil
}

// LogProb returns ln p(y). Like gonum's distributions, it panics if y does not have d bands.
func (m *Model) LogProb(y []float64) float64 {
	joint, centred := make([]float64, len(m.Weights)), make([]float64, len(y))
	for k, weight := range m.Weights {
		spike := m.Spikes.RawRowView(k)
		mean, variance := m.Brightness.of(k)
		floats.AddScaledTo(centred, y, -mean, spike)
		total, dot := variance*floats.Dot(spike, spike)+m.Noise, floats.Dot(spike, centred)
		misfit := max(floats.Dot(centred, centred)-variance*dot*(dot/total), 0) / m.Noise
		joint[k] = logPeak(weight, total, m.Noise, m.Nu, len(y)) + logDensityRatio(misfit, m.Nu, len(y))
	}
	return floats.LogSumExp(joint) - math.Log(floats.Sum(m.Weights))
}

// logPeak is ln π_k p(0|k), for a component whose variance along its spike is total.
func logPeak(weight, total, noise, nu float64, d int) float64 {
	return math.Log(weight) + logTailPeak(nu, d) - 0.5*(math.Log(total)+float64(d-1)*math.Log(noise)+float64(d)*math.Log(2*math.Pi))
}

// Sample draws n ≥ 1 observations from m. It returns them as rows, with the component of each.
func (m *Model) Sample(n int, src rand.Source) (*mat.Dense, []int) {
	rng := rand.New(src)
	_, d := m.Spikes.Dims()
	rows, labels := mat.NewDense(n, d, nil), make([]int, n)
	components, deviation := perrow.NewSampler(m.Weights), math.Sqrt(m.Noise)
	for i := range n {
		labels[i] = components.Draw(rng)
		scale, row, spread := rng.NormFloat64(), rows.RawRowView(i), 1.0
		if m.Nu > 0 {
			spread = math.Sqrt(m.Nu / distuv.ChiSquared{K: m.Nu, Src: src}.Rand())
		}
		spike := m.Spikes.RawRowView(labels[i])
		mean, variance := m.Brightness.of(labels[i])
		for j, x := range spike {
			row[j] = spread * (math.Sqrt(variance)*scale*x + deviation*rng.NormFloat64())
		}
		floats.AddScaled(row, mean, spike)
	}
	return rows, labels
}

// sortedByWeight returns m with its heaviest component first.
func (m *Model) sortedByWeight() *Model {
	k, d := m.Spikes.Dims()
	sorted := &Model{Spikes: mat.NewDense(k, d, nil), Weights: make([]float64, k), Noise: m.Noise, Nu: m.Nu}
	if m.Brightness != nil {
		sorted.Brightness = newBrightness(k)
	}
	for to, from := range descendingOrder(m.Weights) {
		if b := sorted.Brightness; b != nil {
			b.Mean[to], b.Variance[to] = m.Brightness.of(from)
		}
		sorted.Spikes.SetRow(to, m.Spikes.RawRowView(from))
		sorted.Weights[to] = m.Weights[from]
	}
	return sorted
}

// descendingOrder returns the indices of values, the largest value first. Ties keep their order.
func descendingOrder(values []float64) []int {
	order := make([]int, len(values))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(values[b], values[a]) })
	return order
}

func isFinite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
