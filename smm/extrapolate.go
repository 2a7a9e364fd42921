package smm

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// A run's limit on α is multiplied by alphaFactor after an accepted extrapolation, and divided by it after a rejected one.
const (
	initialAlphaLimit = 4
	alphaFactor       = 3
	maxAlphaLimit     = 1e3
)

// proposal returns the state to evaluate next: an extrapolation if there are three consecutive
// plain states, and the plain step otherwise. The extrapolation is Varadhan and Roland's SQUAREM,
//
//	θ = θ₀ + 2αr + α²v,  r = θ₁ − θ₀,  v = θ₂ − 2θ₁ + θ₀,  α = ‖r‖/‖v‖,
//
// which is the limit if the states converge geometrically.
func (r *run) proposal() *state {
	if r.previous == nil {
		return r.next
	}
	unit := r.state.noise
	theta, first, second := r.previous.coordinates(unit), r.state.coordinates(unit), r.next.coordinates(unit)
	floats.Sub(second, first)
	floats.Sub(first, theta)
	floats.Sub(second, first)
	alpha := min(floats.Norm(first, 2)/floats.Norm(second, 2), r.alphaLimit)
	if alpha <= 1 || math.IsNaN(alpha) {
		return r.next
	}
	floats.AddScaled(theta, 2*alpha, first)
	floats.AddScaled(theta, alpha*alpha, second)
	extrapolated := r.next.withCoordinates(theta, unit)
	extrapolated.noise = max(extrapolated.noise, r.data.noiseFloor())
	if r.next.nu != r.state.nu { // it is being estimated
		extrapolated.nu = min(max(math.Exp(theta[len(theta)-1]), minNu), maxNu)
	}
	return extrapolated
}

// tryExtrapolation moves to the extrapolated point p, unless the likelihood fell.
func (r *run) tryExtrapolation(p point) {
	r.previous = nil
	if isFinite(p.logLikelihood) && p.logLikelihood >= r.logLikelihood {
		r.point, r.extrapolated, r.alphaLimit = p, true, min(r.alphaLimit*alphaFactor, maxAlphaLimit)
	} else {
		r.alphaLimit = max(r.alphaLimit/alphaFactor, initialAlphaLimit)
	}
	r.trace = append(r.trace, r.logLikelihood)
}

// coordinates returns (x_1/√unit, …, x_K/√unit, √π, ln σ²/unit, ln ν), and before ν the angles atan(s_k/μ_k) of
// learned brightness. Any such vector is a valid model. unit is a variance, which makes the vector independent of the data's scale.
func (s *state) coordinates(unit float64) []float64 {
	k, d := s.directions.Dims()
	theta := make([]float64, k*d+k+len(s.means)+2)
	for c, weight := range s.weights {
		floats.ScaleTo(theta[c*d:][:d], math.Sqrt(s.meanSquare(c)/unit), s.directions.RawRowView(c))
		theta[k*d+c] = math.Sqrt(weight)
	}
	for c, mean := range s.means {
		theta[k*d+k+1+c] = math.Atan2(math.Sqrt(s.powers[c]), mean)
	}
	theta[k*d+k] = math.Log(s.noise / unit)
	if s.nu > 0 {
		theta[len(theta)-1] = math.Log(s.nu)
	}
	return theta
}

// withCoordinates is the inverse of coordinates. A zero spike of s stays zero, and keeps its direction.
func (s *state) withCoordinates(theta []float64, unit float64) *state {
	k, d := s.directions.Dims()
	moved := s.clone()
	for c := range k {
		if s.meanSquare(c) > 0 {
			moved.setSpike(c, theta[c*d:][:d])
			moved.powers[c] *= unit
		}
		if s.means != nil {
			sin, cos := math.Sincos(theta[k*d+k+1+c])
			moved.means[c], moved.powers[c] = cos*math.Sqrt(moved.powers[c]), sin*sin*moved.powers[c]
		}
		moved.weights[c] = theta[k*d+c] * theta[k*d+c]
	}
	floats.Scale(1/floats.Sum(moved.weights), moved.weights)
	moved.noise = unit * math.Exp(theta[k*d+k])
	return moved
}
