package smm

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Brightness is the distribution of the scale α in y = α·x_k + ε: for component k it is N(Mean[k], Variance[k]).
// Fit scales and signs each spike so that Mean² + Variance = 1 and Mean ≥ 0.
type Brightness struct{ Mean, Variance []float64 }

func newBrightness(k int) *Brightness { return &Brightness{make([]float64, k), make([]float64, k)} }

// of returns component k's mean and variance. A nil Brightness is the paper's.
func (b *Brightness) of(k int) (mean, variance float64) {
	if b == nil {
		return 0, 1
	}
	return b.Mean[k], b.Variance[k]
}

func (b *Brightness) validate(spikes *mat.Dense) error {
	if b == nil {
		return nil
	}
	if k, _ := spikes.Dims(); len(b.Mean) != k || len(b.Variance) != k {
		return fmt.Errorf("the model has %d spikes, but %d means and %d variances of brightness", k, len(b.Mean), len(b.Variance))
	}
	for k, mean := range b.Mean {
		spike := spikes.RawRowView(k)
		if b.Variance[k] < 0 || !isFinite((mean*mean+b.Variance[k])*floats.Dot(spike, spike)) {
			return fmt.Errorf("the model's brightness %d has mean %g and variance %g: both must be finite, and the variance zero or more", k, mean, b.Variance[k])
		}
	}
	return nil
}

// checkMeans refuses a Backend that ignores Mixture.Means, as one written before that field would.
func checkMeans(ctx context.Context, b Backend) error {
	row, err := b.Subset(ctx, []int{0}, []float64{1})
	if err != nil {
		return err
	}
	_, d := b.Dims()
	probe := stateOf(&Model{Spikes: mat.NewDense(1, d, nil), Weights: []float64{1}, Noise: 1, Brightness: newBrightness(1)})
	sums, err := row.Sum(ctx, []Mixture{probe.mixture()}, Request{Moment: Products})
	if err == nil && sums[0].Totals == nil {
		err = errors.New("the back end does not support learned brightness: it ignores Mixture.Means")
	}
	return cmp.Or(err, row.Close())
}

// brightnessStep is the M-step of learned brightness. For the old directions u_k, with p_ik = y_i·u_k,
//
//	μ_k = Σ_i ρ_ik p_ik / γ_k,  λ_k = Σ_i ρ_ik (p_ik − μ_k)²,
//
// and σ² and s_k² follow from those λ_k as in the paper's step. Then u_k turns to Σ_i ρ_ik â_ik y_i,
// where â_ik = μ_k + s_k²/(s_k² + σ²)·(p_ik − μ_k) is the expected brightness. Neither part can lower the likelihood.
func (t totals) brightnessStep(from *state, sums Sums) *state {
	next, values := from.clone(), make([]float64, len(sums.Masses))
	for k, gain := range sums.Gains {
		u := next.directions.RawRowView(k)
		if next.means[k] = 0; gain > 0 {
			first := floats.Dot(u, sums.Totals.RawRowView(k))
			next.means[k] = first / gain
			explained := first * next.means[k]
			values[k] = max(floats.Dot(u, sums.Products.RawRowView(k))-explained, 0)
			t.explained += explained
		}
	}
	t.finishStep(next, values, sums)
	for k, power := range next.powers {
		w, total := sums.Products.RawRowView(k), power+next.noise
		floats.Scale(power/total, w)
		floats.AddScaled(w, next.noise/total*next.means[k], sums.Totals.RawRowView(k))
		if normalize(w) > 0 {
			next.directions.SetRow(k, w)
		}
	}
	return next
}
