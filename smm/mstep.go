package smm

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/smmgpu/smmgpu/internal/numeric/eigen"
	"github.com/smmgpu/smmgpu/internal/sys/parallel"
)

// relativeNoiseFloor bounds σ² from below, as a share of the data's mean square.
// σ² is a difference of sums of that size, so anything much smaller is rounding.
const relativeNoiseFloor = 1e-12

// totals are the sums over the rows that do not depend on the model.
type totals struct {
	count  float64 // N, or Σ w_i
	energy float64 // ‖Y‖²
	bands  int
	// explained is the part of the energy that the components' means account for. Only brightnessStep sets it.
	explained float64
}

func (t totals) meanSquare() float64 { return t.energy / (t.count * float64(t.bands)) }
func (t totals) noiseFloor() float64 { return relativeNoiseFloor * t.meanSquare() }

// exactStep is the M-step from the leading eigenpairs of the scatter matrices.
func (t totals) exactStep(ctx context.Context, from *state, sums Sums) (*state, error) {
	next, values := from.clone(), make([]float64, len(sums.Masses))
	err := parallel.Each(ctx, len(values), func(k int) (err error) {
		if values[k], err = eigen.Leading(sums.Scatters[k], next.directions.RawRowView(k)); err != nil {
			return fmt.Errorf("component %d: %w", k, err)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	t.finishStep(next, values, sums)
	return next, nil
}

// powerStep is the M-step from w = A·u alone: v = w/‖w‖ and λ = ‖w‖²/(u·w). That λ
// lies between the Rayleigh quotients of u and v, so the likelihood cannot fall.
func (t totals) powerStep(from *state, sums Sums) *state {
	next, values := from.clone(), make([]float64, len(sums.Masses))
	for k := range values {
		u, v := next.directions.RawRowView(k), sums.Products.RawRowView(k)
		length := normalize(v)
		if cosine := floats.Dot(u, v); length > 0 && cosine > 0 {
			values[k] = length / cosine
			copy(u, v)
		}
	}
	t.finishStep(next, values, sums)
	return next
}

// finishStep sets π_k = γ_k/N, σ² = σ²(S), and ‖x_k‖² = λ_k/γ_k − σ² in S and 0 outside it.
func (t totals) finishStep(s *state, values []float64, sums Sums) {
	masses, floor := sums.Masses, t.noiseFloor()
	if s.nu > 0 {
		t.energy = sums.Tails.Energy
	}
	spiked, noise := t.chooseSpiked(values, masses)
	s.noise = max(noise, floor)
	for k, mass := range masses {
		s.weights[k], s.powers[k] = mass/t.count, 0
	}
	for _, k := range spiked {
		s.powers[k] = max(values[k]/masses[k]-s.noise, 0)
	}
}

// chooseSpiked returns the set S of components that keep a spike, and
//
//	σ²(S) = (‖Y‖² − Σ_S λ_k) / (dN − Σ_S γ_k).
//
// It adds components while σ²(S) ≤ λ_k/γ_k. Each lowers σ², so taking them by
// falling λ_k/γ_k needs one sweep. The result is the best of all 2^K subsets.
func (t totals) chooseSpiked(values, masses []float64) (spiked []int, noise float64) {
	variances := make([]float64, len(values))
	for k, mass := range masses {
		if mass > 0 {
			variances[k] = values[k] / mass
		}
	}
	residual, freedom := t.energy-t.explained, float64(t.bands)*t.count
	noise = residual / freedom
	for _, k := range descendingOrder(variances) {
		if variances[k] < noise {
			break
		}
		spiked = append(spiked, k)
		residual, freedom = residual-values[k], freedom-masses[k]
		noise = max(residual/freedom, t.noiseFloor())
	}
	return spiked, noise
}
