package synth

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// noiseOf returns the variance of the pixels about the lines of their labels.
func noiseOf(s *Scene) float64 {
	var sum float64
	for i, label := range s.Labels {
		spike := s.Model.Spikes.RawRowView(int(label))
		var dot float64
		for j, v := range s.Values[i*s.Bands:][:s.Bands] {
			sum, dot = sum+float64(v*v), dot+float64(v)*spike[j]
		}
		sum -= dot * dot / floats.Dot(spike, spike)
	}
	return sum / float64(s.Pixels()*(s.Bands-1))
}

func TestDraw(t *testing.T) {
	m := RandomModel(3, 20, 0.01, rand.NewPCG(1, 2))
	for _, grid := range [][]int{{1500}, {30, 50}} {
		s, err := Draw(t.Context(), m, grid, rand.NewPCG(3, 4))
		if err != nil {
			t.Fatal(err)
		}
		if noise := noiseOf(s); math.Abs(noise/0.01-1) > 0.03 || math.IsNaN(noise) {
			t.Errorf("%v: the noise is %g", grid, noise)
		}
		if runs := len(slices.Compact(s.Truth())); s.IsImage() != (runs < 300) || slices.Min(s.Truth()) != 1 || slices.Max(s.Truth()) != 3 {
			t.Errorf("%v: %d runs in the labels %v", grid, runs, s.Truth())
		}
		if again, _ := Draw(t.Context(), m, grid, rand.NewPCG(3, 4)); !slices.Equal(again.Values, s.Values) {
			t.Errorf("%v: the same seed gives another scene", grid)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Draw(ctx, m, []int{5}, rand.NewPCG(3, 4)); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: error %v", err)
	}
}

func TestLandscapeFollowsItsModel(t *testing.T) {
	s := Landscape(rand.NewPCG(1, 2))
	if noise := noiseOf(s); math.Abs(noise/s.Model.Noise-1) > 0.003 || math.IsNaN(noise) {
		t.Errorf("the noise is %g", noise)
	}
	rising := slices.Clone(s.Model.Weights)
	slices.Reverse(rising)
	if whole := math.Abs(floats.Sum(rising)-1) < 1e-9; !whole || !slices.IsSorted(rising) || rising[0] == 0 {
		t.Errorf("the weights are %v", s.Model.Weights)
	}
}
