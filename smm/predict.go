package smm

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A Prediction describes n consecutive observations under a model.
type Prediction struct {
	// First is the index of the first of them.
	First int
	// Labels are the components of greatest responsibility.
	Labels []int
	// Scales are the expected α, given the label. In the paper's model that is y·x_k / (‖x_k‖² + σ²).
	Scales []float64
	// Responsibilities is n × K, and holds P(k | y).
	Responsibilities *mat.Dense
	// LogDensities are ln p(y), with no spatial prior.
	LogDensities []float64
	// Misfits are the squared Mahalanobis distances under the labels, over d: about 1 where the model holds.
	Misfits []float64

	model   *Model
	mixture Mixture
	gains   []float64 // the slopes of α̂_ik in p_ik
	block   *Block
	rho     []float64
	given   []float32 // from SetResponsibilities
}

var errOutOfScale = errors.New("the likelihood is not finite: the model's scale is far from the data's")

// Predict calls visit for all the observations of b, in order, a block at a time.
// A Prediction is valid only during the call. Predict stops at visit's first error.
func (m *Model) Predict(ctx context.Context, b Backend, visit func(*Prediction) error) error {
	return m.PredictSmoothed(ctx, b, nil, visit)
}

// PredictSmoothed is Predict under a spatial prior, which may be nil. It makes many passes, and holds two N × K float32 tables.
func (m *Model) PredictSmoothed(ctx context.Context, b Backend, smoothing *Smoothing, visit func(*Prediction) error) error {
	p, err := m.NewPredictor(ctx, b, smoothing)
	if err != nil {
		return err
	}
	return p.Predict(ctx, visit)
}

func (p *Prediction) describe(block *Block) error {
	n, k := len(block.Energies), len(p.gains)
	p.rho = slices.Grow(p.rho[:0], n*k)[:n*k]
	for i := 0; p.given != nil && i < n*k; i++ {
		p.rho[i] = float64(p.given[block.First*k+i])
	}
	for c := 0; p.given == nil && c < k; c++ {
		for i, value := range block.Responsibilities.RawRowView(c) {
			p.rho[i*k+c] = value
		}
	}
	p.block, p.First, p.Responsibilities = block, block.First, mat.NewDense(n, k, p.rho)
	p.Labels, p.Scales, p.LogDensities, p.Misfits = p.Labels[:0], p.Scales[:0], p.LogDensities[:0], p.Misfits[:0]

	_, d := p.model.Spikes.Dims()
	for i, density := range block.LogDensities {
		if !isFinite(density) {
			return errOutOfScale
		}
		label := floats.MaxIdx(p.rho[i*k:][:k])
		projection, energy := block.Projections.At(label, i), block.Energies[i]
		if means := p.mixture.Means; means != nil {
			projection, energy = projection-means[label], energy+means[label]*(means[label]-2*projection)
		}
		residual := max(energy-p.mixture.Shares[label]*projection*projection, 0)
		p.Labels, p.Scales = append(p.Labels, label), append(p.Scales, p.weightedScale(1, label, i))
		p.LogDensities = append(p.LogDensities, density-p.fieldShare(i))
		p.Misfits = append(p.Misfits, residual/(p.mixture.Noise*float64(d)))
	}
	return nil
}

// weightedScale is weight·α̂_ik.
func (p *Prediction) weightedScale(weight float64, k, i int) float64 {
	if b := p.model.Brightness; b != nil {
		return weight * (b.Mean[k] + p.gains[k]*(p.block.Projections.At(k, i)-p.mixture.Means[k]))
	}
	return weight * p.gains[k] * p.block.Projections.At(k, i)
}

// fieldShare is what the field h adds to a log-density: −ln Σ_k ρ_k·exp(−h_k).
func (p *Prediction) fieldShare(i int) float64 {
	if p.mixture.Field == nil {
		return 0
	}
	var sum float64
	for c, rho := range p.Responsibilities.RawRowView(i) {
		sum += rho * math.Exp(-float64(p.mixture.Field[(p.First+i)*len(p.gains)+c]))
	}
	return -math.Log(sum)
}

// Signal sets dst, which has d entries, to the expected signal Σ_k ρ_k·α̂_k·x_k of the i-th of the observations.
func (p *Prediction) Signal(dst []float64, i int) {
	const negligible = 1e-18
	clear(dst)
	for k, rho := range p.Responsibilities.RawRowView(i) {
		if rho > negligible {
			floats.AddScaled(dst, p.weightedScale(rho, k, i), p.model.Spikes.RawRowView(k))
		}
	}
}

// Inflation is how many times the model's variance the i-th observation seems to have: (ν+m)/(ν+d), under
// its label. A Student-t fit weighs it by the inverse. It is about 1 for most, and always 1 in a Gaussian model.
func (p *Prediction) Inflation(i int) float64 {
	if p.model.Nu == 0 {
		return 1
	}
	d := float64(p.model.Spikes.RawMatrix().Cols)
	return (p.model.Nu + d*p.Misfits[i]) / (p.model.Nu + d)
}
