package smm

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/smmgpu/smmgpu/internal/numeric/perrow"
)

// The initial value and the bounds of an estimated ν.
const initialNu, minNu, maxNu = 4, 0.1, 1e6

func validNu(nu float64) bool { return nu == 0 || nu > 0 && isFinite(nu) && isFinite(1/nu) }

// logDensityRatio is ln p(y|k) − ln p(0|k), at the squared Mahalanobis distance m.
func logDensityRatio(m, nu float64, d int) float64 {
	if nu == 0 {
		return -m / 2
	}
	return -(nu + float64(d)) / 2 * math.Log1p(m/nu)
}

// logTailPeak is a Student-t's log-density at 0, less a Gaussian's: ln Γ(a+h) − ln Γ(a) − h·ln a, with a = ν/2 and h = d/2.
func logTailPeak(nu float64, d int) float64 {
	const largest = 1e4 // beyond it the terms cancel, and Stirling's series is the more accurate
	a, h := nu/2, float64(d)/2
	switch {
	case nu == 0:
		return 0
	case a > largest:
		return (a+h-0.5)*math.Log1p(h/a) - h + (1/(a+h)-1/a)/12
	}
	above, _ := math.Lgamma(a + h)
	below, _ := math.Lgamma(a)
	return above - below - h*math.Log(a)
}

// stepTails finishes the M-step of a Student-t mixture. Plain EM moves the scale only ν/(ν+d) of the way to its
// optimum. Dividing by the mean gain moves it all the way: this is parameter-expanded EM (Liu, Rubin and Wu).
func (f *fitter) stepTails(s *state, tails Tails, t totals) {
	expansion := 1.0
	if f.accelerates() && s.noise > t.noiseFloor() {
		expansion = min(tails.Gains/t.count, s.noise/t.noiseFloor())
		s.noise /= expansion
		floats.Scale(1/expansion, s.powers)
	}
	if f.EstimateNu {
		// With u the hidden precision, the gamma distribution's likelihood needs the means of u − 1 and ln u.
		excess := tails.Gains/t.count/expansion - 1 - (tails.LogGains/t.count - math.Log(expansion))
		s.nu = solveNu(excess + logMinusDigamma((s.nu+float64(t.bands))/2))
	}
}

// logMinusDigamma is ln x − ψ(x), which falls from +∞ to 0.
func logMinusDigamma(x float64) float64 {
	if x > 100 {
		return (1 + (1-1/(10*x*x))/(6*x)) / (2 * x)
	}
	return math.Log(x) - mathext.Digamma(x)
}

// solveNu finds ν with ln(ν/2) − ψ(ν/2) = target, by bisection of its logarithm.
func solveNu(target float64) float64 {
	low, high := float64(minNu), float64(maxNu)
	for range 56 {
		if middle := math.Sqrt(low * high); logMinusDigamma(middle/2) > target {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// chooseCompressor sets the compressor to 1/16 of the median ‖y‖² of a sample, for a Student-t fit.
func (f *fitter) chooseCompressor(ctx context.Context, data *dataset) error {
	const sampled, share = 255, 1.0 / 16
	if f.Nu == 0 {
		return nil
	}
	rows, err := data.Rows(ctx, choose(f.rng, data.size(), min(data.size(), sampled)))
	if err != nil {
		return err
	}
	energies := make([]float64, rows.RawMatrix().Rows)
	for i := range energies {
		energies[i] = floats.Dot(rows.RawRowView(i), rows.RawRowView(i))
	}
	slices.Sort(energies)
	data.compressor = perrow.Compressor(max(share*energies[len(energies)/2], data.noiseFloor()))
	return nil
}
