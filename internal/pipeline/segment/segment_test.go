package segment

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/smm"
)

func TestTemperedModelDividesTheLogJoints(t *testing.T) {
	classes := &smm.Model{
		Spikes: mat.NewDense(2, 3, []float64{2, 0, 0, 0, 0.6, 0.8}), Weights: []float64{0.9, 0.1}, Noise: 0.2,
		Brightness: &smm.Brightness{Mean: []float64{2, 1}, Variance: []float64{3, 0}},
	}
	y := []float64{1, 0.5, 1}
	first, second := *classes, *classes
	first.Weights, second.Weights = []float64{1, 0}, []float64{0, 1}
	likelihoodRatio := first.LogProb(y) - second.LogProb(y)

	m, misfits := Model{Classes: classes, Temperature: 2.5}, make([]float64, 2)
	for spatial, want := range map[bool]float64{false: (likelihoodRatio + math.Log(9)) / 2.5, true: likelihoodRatio / 2.5} {
		tempered := m.tempered(spatial)
		setMisfits(misfits, &tempered, y)
		if got := tempered.Offsets[0] - tempered.Offsets[1] - (misfits[0]-misfits[1])/2; !scalar.EqualWithinAbs(got, want, 1e-12) {
			t.Errorf("spatial %t: the log-odds are %g, want %g", spatial, got, want)
		}
	}
}

func TestProductsAreGonums(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	random := func(rows, cols int) *mat.Dense {
		m := mat.NewDense(rows, cols, nil)
		m.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, m)
		return m
	}
	y, u := random(301, 37), random(19, 37)
	var projected, combined mat.Dense
	projected.Mul(y, u.T())
	combined.Mul(projected.T(), y)
	if got, err := project(t.Context(), y, u); err != nil || !mat.EqualApprox(got, &projected, 1e-12) {
		t.Errorf("project differs, error %v", err)
	}
	if got, err := combine(t.Context(), &projected, y); err != nil || !mat.EqualApprox(got, &combined, 1e-11) {
		t.Errorf("combine differs, error %v", err)
	}
	nearest, err := nearestRows(t.Context(), y)
	for i, j := range nearest {
		for other := range nearest {
			if row := y.RawRowView(i); err != nil || i == j || other != i && floats.Distance(row, y.RawRowView(other), 2) < floats.Distance(row, y.RawRowView(j), 2) {
				t.Fatalf("row %d is nearer to %d than to %d, error %v", i, other, j, err)
			}
		}
	}
}
