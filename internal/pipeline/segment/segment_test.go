package segment

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"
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
	rng, rows := rand.New(rand.NewPCG(1, 1)), grid.Rows(images)
	f, part := &Features{width: 2}, func(p [3]int) float32 { return float32(p[0]/100*(1+p[2]/5)) / 1024 }
	for _, place := range places {
		f.values = append(f.values, part(place), rng.Float32())
	}
	averaged, err := averageAlike(t.Context(), f, rows, drawSample(rng, rows, len(places), 1000))
	if err != nil {
		t.Fatal(err)
	}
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

func TestTemperedModelDividesTheLogJoints(t *testing.T) {
	classes := &smm.Model{
		Spikes: mat.NewDense(2, 3, []float64{1, 0, 0, 0, 0.6, 0.8}), Weights: []float64{0.9, 0.1}, Noise: 0.2,
		Brightness: &smm.Brightness{Mean: []float64{2, 1}, Variance: []float64{3, 0}},
	}
	y := []float64{1, 0.5, 1}
	logOdds := func(m *smm.Model) float64 {
		first, second := *m, *m
		first.Weights, second.Weights = []float64{1, 0}, []float64{0, 1}
		return first.LogProb(y) - second.LogProb(y) + math.Log(m.Weights[0]/m.Weights[1])
	}
	m := Model{Classes: classes, Temperature: 2.5}
	for spatial, want := range map[bool]float64{false: logOdds(classes) / 2.5, true: (logOdds(classes) - math.Log(9)) / 2.5} {
		if got := logOdds(m.tempered(spatial)); !scalar.EqualWithinAbs(got, want, 1e-12) {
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
