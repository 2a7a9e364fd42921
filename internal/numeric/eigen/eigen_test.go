package eigen

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// randomBasis returns orthonormal columns.
func randomBasis(d int) *mat.Dense {
	rng, q := rand.New(rand.NewPCG(1, 2)), mat.NewDense(d, d, nil)
	q.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() }, q)
	var qr mat.QR
	qr.Factorize(q)
	qr.QTo(q)
	return q
}

func withSpectrum(basis *mat.Dense, value func(i float64) float64) *mat.SymDense {
	d, _ := basis.Dims()
	a := mat.NewSymDense(d, nil)
	for i := range d {
		a.SymRankOne(a, value(float64(i)), mat.NewVecDense(d, mat.Col(nil, i, basis)))
	}
	return a
}

func TestLeadingEqualsEigenSym(t *testing.T) {
	for _, d := range []int{2, largestDense, largestDense + 1, 60} {
		basis := randomBasis(d)
		for name, spectrum := range map[string]func(i float64) float64{
			"decaying":  func(i float64) float64 { return 1 / (1 + i) },
			"flat":      func(i float64) float64 { return 1 - 1e-4*i },
			"clustered": func(i float64) float64 { return (1 - 1e-8*i) / (1 + math.Floor(i/4)) },
			"identity":  func(float64) float64 { return 1 },
			"rank 1":    func(i float64) float64 { return max(1-i, 0) },
		} {
			unit := withSpectrum(basis, spectrum)
			var all mat.EigenSym
			if !all.Factorize(unit, false) {
				t.Fatal("EigenSym failed")
			}
			want := slices.Max(all.Values(nil))
			for _, scale := range []float64{1, 1e-280, 1e-40, 1e40, 1e300} {
				var a mat.SymDense
				a.ScaleSym(scale, unit)
				// The guesses are right, orthogonal to the answer, and arbitrary.
				for g, guess := range [][]float64{mat.Col(nil, 0, basis), mat.Col(nil, 1, basis), mat.Row(nil, 0, basis)} {
					v := slices.Clone(guess)
					value, err := Leading(&a, v)
					residual := times(unit, v)
					floats.AddScaled(residual, -want, v)
					misses := []float64{value/scale - want, floats.Norm(residual, 2), floats.Norm(v, 2) - 1, min(floats.Dot(v, guess), 0)}
					if good := floats.Norm(misses, 1) <= acceptedResidual; !good || err != nil {
						t.Errorf("%s, d %d, scale %g, guess %d: value, residual, length and sign miss by %g, error %v", name, d, scale, g, misses, err)
					}
				}
			}
		}
	}
}

func TestLanczosNeedsNoFallbackOnAScatterMatrix(t *testing.T) {
	basis := randomBasis(100)
	a := withSpectrum(basis, func(i float64) float64 { return 1 + 9/(1+i*i) })
	if value, v := lanczos(a, mat.Row(nil, 0, basis)); v == nil || !floats.EqualApprox([]float64{value}, []float64{10}, 1e-13) {
		t.Errorf("value %g, want 10", value)
	}
}

func TestLeadingLeavesTheGuessWhenThereIsNoAnswer(t *testing.T) {
	for _, entry := range []float64{0, 1e-310, math.NaN(), math.Inf(1)} {
		v := []float64{0.6, 0.8}
		value, err := Leading(mat.NewSymDense(2, []float64{entry, 0, 0, 0}), v)
		if finite := entry < 1; value != 0 || (err == nil) != finite || !slices.Equal(v, []float64{0.6, 0.8}) {
			t.Errorf("entry %g: value %g, vector %v, error %v", entry, value, v, err)
		}
	}
}
