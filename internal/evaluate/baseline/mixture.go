package baseline

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/numeric/eigen"
)

// A Mixture is a Gaussian mixture with full covariances.
type Mixture struct {
	Weights     []float64
	Means       *mat.Dense // K × d
	Covariances []*mat.SymDense
}

func (m *Mixture) check(k, d int) error {
	fits := k > 0 && len(m.Weights) == k && len(m.Covariances) == k && m.Means != nil &&
		m.Means.RawMatrix().Rows == k && m.Means.RawMatrix().Cols == d && floats.Min(m.Weights) > 0
	for _, covariance := range m.Covariances {
		fits = fits && covariance.SymmetricDim() == d
	}
	if !fits {
		return fmt.Errorf("the start is not %d components of %d values, with positive weights", k, d)
	}
	return nil
}

// Spiked is a Gaussian mixture, read as a spiked mixture.
type Spiked struct {
	Spikes *mat.Dense // K × d; each sums to zero or more
	Noise  float64    // σ²
	// Failed lists the components with λ₁(Σ_k) < σ², for which the formula does not hold. Their spikes are zero.
	Failed []int
}

// Spiked applies the paper's formula, which takes no account of the means:
//
//	σ² = the mean over k of (tr Σ_k − λ₁(Σ_k))/(d − 1)        x_k = √(λ₁(Σ_k) − σ²)·v₁(Σ_k)
func (m *Mixture) Spiked() (*Spiked, error) {
	k, d := m.Means.Dims()
	if d < 2 {
		return nil, fmt.Errorf("spikes and noise cannot be told apart in %d band", d)
	}
	s, leading := &Spiked{Spikes: mat.NewDense(k, d, nil)}, make([]float64, k)
	for c, covariance := range m.Covariances {
		v := s.Spikes.RawRowView(c)
		floats.AddConst(1/math.Sqrt(float64(d)), v) // this guess also fixes the sign
		var err error
		if leading[c], err = eigen.Leading(covariance, v); err != nil {
			return nil, err
		}
		s.Noise += max(covariance.Trace()-leading[c], 0) / float64((d-1)*k)
	}
	for c, value := range leading {
		if value < s.Noise {
			s.Failed = append(s.Failed, c)
			clear(s.Spikes.RawRowView(c))
		} else {
			floats.Scale(math.Sqrt(value-s.Noise), s.Spikes.RawRowView(c))
		}
	}
	return s, nil
}
