package kernel

import (
	"math"
	"slices"
	"testing"
)

func TestPlainOnWorkedExamples(t *testing.T) {
	var plain Plain[float32]
	y := Rows[float32]{Values: []float32{1, 2, 99, 3, 4}, N: 2, D: 2, Stride: 3}
	tile, logSum := make([]float64, 2*TileRows), make([]float64, 2)
	corner := func() []float64 { return slices.Concat(tile[:2], tile[TileRows:][:2]) }

	plain.Project(tile, y, plain.Arrange(Rows[float64]{Values: []float64{1, 1, 2, -1}, N: 2, D: 2, Stride: 2}))
	agree(t, "Project", corner(), []float64{3, 7, 0, 2}, 0)

	plain.LogJoint(tile, tile, []float64{5, 25}, 1, 0.5, 4)
	agree(t, "LogJoint", tile[:2], []float64{-1, -1}, 0)

	tile[TileRows], tile[TileRows+1] = -1+math.Log(3), -702
	plain.Softmax(tile, 2, []float64{2, 1}, logSum, LowestCutoff)
	agree(t, "Softmax", corner(), []float64{0.5, 1, 1.5, 0}, 0)
	agree(t, "log sum", logSum, []float64{-1 + math.Log(4), -1}, 0)

	picks, mass := plain.Pick(new(PickBuffer), []float64{0.5, 1, 0.25}, []float64{4, 3, 2}, 0.5)
	agree(t, "Pick", append(picks.Weight, mass), []float64{2, 3, 1.75}, 0)

	sum := []float64{100, 100}
	plain.Combine(sum, y, picks)
	agree(t, "Combine", sum, []float64{111, 116}, 0)

	var stripe Stripe
	for range 2 { // Reset forgets the first round
		stripe.Reset(0, 2, 2)
		plain.Scatter(&stripe, y, picks)
	}
	agree(t, "Scatter", slices.Concat(stripe.Row(0, 2), stripe.Row(1, 2)), []float64{29, 40, 56}, 0)
}

func TestEnergyWorksInFloat64(t *testing.T) {
	for n := range 10 {
		agree(t, "Energy", []float64{Energy(slices.Repeat([]float32{0x1p100}, n))}, []float64{float64(n) * 0x1p200}, 0)
	}
}

func TestPlainIsTheLastSet(t *testing.T) {
	sets := Sets[float64]()
	if last := sets[len(sets)-1]; last != (Plain[float64]{}) {
		t.Errorf("the last set is %s", last.Name())
	}
}
