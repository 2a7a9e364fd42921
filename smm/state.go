package smm

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A state is EM's form of a model. Each spike is split into a direction and
// a power, so that a spike that shrinks to zero keeps its direction and can grow again.
type state struct {
	directions *mat.Dense // K × d, unit rows u_k
	powers     []float64  // the variance of the signal along u_k: ‖x_k‖², or s_k² with learned brightness
	means      []float64  // its mean μ_k; nil unless brightness is learned
	weights    []float64
	noise, nu  float64
}

func newState(k, d int) *state {
	return &state{directions: mat.NewDense(k, d, nil), powers: make([]float64, k), weights: make([]float64, k)}
}

func stateOf(m *Model) *state {
	s := newState(m.Spikes.Dims())
	s.noise, s.nu = m.Noise, m.Nu
	floats.ScaleTo(s.weights, 1/floats.Sum(m.Weights), m.Weights)
	for k := range s.weights {
		s.setSpike(k, m.Spikes.RawRowView(k))
		if b := m.Brightness; b != nil {
			s.means = append(s.means, b.Mean[k]*math.Sqrt(s.powers[k]))
			s.powers[k] *= b.Variance[k]
		}
	}
	return s
}

func (s *state) clone() *state {
	return &state{mat.DenseCopyOf(s.directions), slices.Clone(s.powers), slices.Clone(s.means), slices.Clone(s.weights), s.noise, s.nu}
}

// setSpike sets component k's direction and power. A zero spike gets a fixed pseudo-random direction.
func (s *state) setSpike(k int, spike []float64) {
	u := s.directions.RawRowView(k)
	copy(u, spike)
	s.powers[k] = floats.Dot(u, u)
	if normalize(u) == 0 {
		rng := rand.New(rand.NewPCG(0, uint64(k)))
		for j := range u {
			u[j] = rng.NormFloat64()
		}
		normalize(u)
	}
}

// copyComponent makes component k of s the j-th of from.
func (s *state) copyComponent(k int, from *state, j int) {
	s.directions.SetRow(k, from.directions.RawRowView(j))
	s.powers[k], s.weights[k] = from.powers[j], from.weights[j]
	if s.means != nil {
		s.means[k] = from.mean(j)
	}
}

// learnBrightness gives s means of zero, unless it has some.
func (s *state) learnBrightness() {
	if s.means == nil {
		s.means = make([]float64, len(s.powers))
	}
}

func (s *state) mean(k int) float64 {
	if s.means == nil {
		return 0
	}
	return s.means[k]
}

// meanSquare is that of component k's signal, and so ‖x_k‖².
func (s *state) meanSquare(k int) float64 { return s.powers[k] + s.mean(k)*s.mean(k) }

func (s *state) model() *Model {
	k, d := s.directions.Dims()
	m := &Model{Spikes: mat.NewDense(k, d, nil), Weights: slices.Clone(s.weights), Noise: s.noise, Nu: s.nu}
	if s.means != nil {
		m.Brightness = newBrightness(k)
	}
	for c, power := range s.powers {
		u, square := s.directions.RawRowView(c), s.meanSquare(c)
		if square == 0 {
			continue
		}
		length := math.Copysign(math.Sqrt(square), cmp.Or(s.mean(c), floats.Sum(u)))
		floats.ScaleTo(m.Spikes.RawRowView(c), length, u)
		if b := m.Brightness; b != nil {
			b.Mean[c], b.Variance[c] = math.Abs(s.means[c]/length), power/square
		}
	}
	return m
}

func (s *state) mixture() Mixture {
	k, d := s.directions.Dims()
	m := Mixture{Directions: s.directions, Offsets: make([]float64, k), Shares: make([]float64, k), Noise: s.noise, Nu: s.nu, Means: s.means}
	for c, power := range s.powers {
		total := power + s.noise
		m.Offsets[c], m.Shares[c] = logPeak(s.weights[c], total, s.noise, s.nu, d), power/total
	}
	return m
}

// normalize scales v to unit length and returns its former length.
// It returns zero, and leaves v alone, if v is too short to have a direction.
func normalize(v []float64) float64 {
	const shortest = 1e-290
	length := floats.Norm(v, 2)
	if length < shortest {
		return 0
	}
	for j := range v {
		v[j] /= length
	}
	return length
}
