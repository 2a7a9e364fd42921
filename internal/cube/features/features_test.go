package features

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/stat"

	"github.com/smmgpu/smmgpu/internal/numeric/grid"
	"github.com/smmgpu/smmgpu/smm"
)

// twoImages has a hole in the first image, and a column of gaps that cuts the second in two.
func twoImages() (images []smm.Image, places [][3]int) {
	for index, cols := range []int{17, 9} {
		image := smm.Image{Rows: 11, Cols: cols}
		for i := range 11 * cols {
			used := index == 0 && i%13 != 5 || index == 1 && i%cols != 4
			if image.Used = append(image.Used, used); used {
				places = append(places, [3]int{100 * index, i / cols, i % cols})
			}
		}
		images = append(images, image)
	}
	return images, places
}

func touch(a, b [3]int) bool {
	return a != b && a[0] == b[0] && max(a[1]-b[1], b[1]-a[1], a[2]-b[2], b[2]-a[2]) == 1
}

// The plain equations find the neighbours by their coordinates, and skip no pixel and no component.
func TestPottsSolvesItsEquations(t *testing.T) {
	const k = 4
	images, places := twoImages()
	for _, beta := range []float64{0.3, 1, 50} {
		rng := rand.New(rand.NewPCG(1, 1))
		var own []float32
		for range places {
			logits, sharpness := make([]float64, k), []float64{1, 4, 30}[rng.IntN(3)]
			for c := range logits {
				logits[c] = sharpness * rng.NormFloat64()
			}
			for _, logit := range logits {
				own = append(own, flushed(math.Exp(logit-floats.LogSumExp(logits))))
			}
		}
		rho := slices.Clone(own)
		if err := applyPotts(t.Context(), rho, k, grid.Rows(images), beta); err != nil {
			t.Fatal(err)
		}
		for i, place := range places {
			logits := make([]float64, k)
			for c := range logits {
				logits[c] = math.Log(float64(own[i*k+c]))
				for j, other := range places {
					if touch(place, other) {
						logits[c] += beta * float64(rho[j*k+c])
					}
				}
			}
			for c, logit := range logits {
				if want := math.Exp(logit - floats.LogSumExp(logits)); !scalar.EqualWithinAbs(float64(rho[i*k+c]), want, 0.01) {
					t.Fatalf("β = %g: pixel %v has ρ %v, and its neighbours give component %d %g", beta, place, rho[i*k:][:k], c, want)
				}
			}
		}
	}
}

// Each connected part is level, apart from noise. However alike two parts are, nothing may pass between them.
func TestAveragingCrossesNoGap(t *testing.T) {
	images, places := twoImages()
	rng := rand.New(rand.NewPCG(1, 1))
	f, part := &hostTable{width: 2, pixels: grid.Rows(images)}, func(p [3]int) float32 { return float32(p[0]/100*(1+p[2]/5)) / 1024 }
	for _, place := range places {
		f.values = append(f.values, part(place), rng.Float32())
	}
	table, err := f.Average(t.Context(), []float32{1, 1}, 5, func(Table) (float32, error) { return 1, nil })
	if err != nil {
		t.Fatal(err)
	}
	averaged := table.(*hostTable)
	var before, after []float64
	for i, place := range places {
		if got := averaged.row(i)[0]; !scalar.EqualWithinAbs(float64(got), float64(part(place)), 1e-8) {
			t.Fatalf("pixel %v became %g", place, got)
		}
		before, after = append(before, float64(f.row(i)[1])), append(after, float64(averaged.row(i)[1]))
	}
	if was, is := stat.Variance(before, nil), stat.Variance(after, nil); is > 0.7*was || math.IsNaN(is) {
		t.Errorf("the noise's variance went from %g to %g", was, is)
	}
}
