package baseline

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/smmgpu/smmgpu/internal/numeric/grid"
	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
)

// The image is 2 × 2 with a hole. Band 0 is level, and band 1 marks the first pixel.
func TestBlurWeighsTheUsedPixels(t *testing.T) {
	y := kernel.Rows[float64]{Values: []float64{5, 1, 5, 0, 5, 0}, N: 3, D: 2, Stride: 2}
	got, err := Blur(t.Context(), y, grid.Image{Rows: 2, Cols: 2, Used: []bool{true, true, false, true}})
	side, corner := math.Exp(-0.5), math.Exp(-1)
	want := []float64{5, 1 / (1 + side + corner), 5, side / (1 + 2*side), 5, corner / (1 + side + corner)}
	if err != nil || !floats.EqualApprox(got.Values, want, 1e-14) {
		t.Errorf("got %v, want %v; error %v", got.Values, want, err)
	}
}
