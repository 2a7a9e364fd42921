package metric

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/combin"
)

// The values are those of scikit-learn's adjusted_rand_score.
func TestAdjustedRand(t *testing.T) {
	for _, c := range []struct {
		a, b []int32
		want float64
	}{
		{[]int32{0, 0, 1, 1}, []int32{1, 1, 0, 0}, 1},
		{[]int32{0, 0, 1, 2}, []int32{0, 0, 1, 1}, 0.5714285714285714},
		{[]int32{0, 0, 1, 1}, []int32{0, 1, 0, 1}, -0.5},
		{[]int32{0, 0, 0, 0}, []int32{0, 1, 2, 3}, 0},
		{[]int32{0, 0, 0, 1, 1, 1}, []int32{0, 0, 1, 1, 2, 2}, 0.24242424242424243},
		{[]int32{0, 0, -1, 1, 1, 0}, []int32{0, 1, 1, 0, 1, -1}, -0.5}, // without the unlabelled places
		{[]int32{0, 0}, []int32{1, 1}, 1},
		{nil, nil, 1},
	} {
		if miss := math.Abs(AdjustedRand(c.a, c.b)-c.want) + math.Abs(AdjustedRand(c.b, c.a)-c.want); miss > 1e-15 || math.IsNaN(miss) {
			t.Errorf("%v and %v: %g, want %g", c.a, c.b, AdjustedRand(c.a, c.b), c.want)
		}
	}
}

func TestCosineHausdorff(t *testing.T) {
	axes := mat.NewDense(2, 2, []float64{1, 0, 0, 1})
	for want, spikes := range map[float64][]float64{0: {0, -1e20, 1e-20, 0}, 0.2: {1, 0, 0, 1, 3, 4}, 0.4: {3, 4}, 1: {1, 0, 0, 0}} {
		if got := CosineHausdorff(axes, mat.NewDense(len(spikes)/2, 2, spikes)); math.Abs(got-want) > 1e-15 || math.IsNaN(got) {
			t.Errorf("%v: %g, want %g", spikes, got, want)
		}
	}
}

// The values are those of scikit-learn's normalized_mutual_info_score.
func TestMutualInformation(t *testing.T) {
	for _, c := range []struct {
		a, b []int32
		want float64
	}{
		{[]int32{0, 0, 1, 1}, []int32{1, 1, 0, 0}, 1},
		{[]int32{0, 0, 1, 2}, []int32{0, 0, 1, 1}, 0.8},
		{[]int32{0, 0, 0, 0}, []int32{0, 1, 2, 3}, 0},
		{[]int32{0, 0, 0, 1, 1, 1}, []int32{0, 0, 1, 1, 2, 2}, 0.5158037429793889},
		{[]int32{0, 0, -1, 1, 1, 0}, []int32{0, 1, 1, 0, 1, -1}, 0}, // without the unlabelled places
		{[]int32{0, 0}, []int32{1, 1}, 1},
		{nil, nil, 1},
	} {
		if got := MutualInformation(c.a, c.b); math.Abs(got-c.want) > 1e-15 || math.IsNaN(got) {
			t.Errorf("%v and %v: %g, want %g", c.a, c.b, got, c.want)
		}
	}
}

func TestSquaredHausdorff(t *testing.T) {
	axes := mat.NewDense(2, 2, []float64{1, 0, 0, 1})
	for want, spikes := range map[float64][]float64{0: {0, -1, 1, 0}, 1: {1, 0, 0, 0}, 2: {1, 0}, 18: {1, 0, 0, 1, -3, -4}} {
		if got := SquaredHausdorff(axes, mat.NewDense(len(spikes)/2, 2, spikes)); got != want {
			t.Errorf("%v: %g, want %g", spikes, got, want)
		}
	}
}

func TestMatchIsTheBestPermutation(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for trial := range 200 {
		k := 1 + trial%6
		labels, reference := make([]int32, trial), make([]int32, trial)
		for i := range labels {
			labels[i], reference[i] = int32(rng.IntN(k+1)-1), int32(rng.IntN(k+1)-1)
		}
		agreement := func(renaming []int) (places int) {
			for i, label := range labels {
				if label >= 0 && renaming[label] == int(reference[i]) {
					places++
				}
			}
			return places
		}
		var got []int
		for _, label := range Match(labels, reference, k) {
			got = append(got, int(label))
		}
		all := combin.Permutations(k, k)
		best := slices.MaxFunc(all, func(a, b []int) int { return agreement(a) - agreement(b) })
		if !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(best))) || agreement(got) != agreement(best) {
			t.Errorf("%v to %v: %v, want %v", labels, reference, got, best)
		}
	}
}
