package picture

import (
	"bytes"
	"image/color"
	"image/png"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestWriteLabels(t *testing.T) {
	for _, k := range []int{3, 255, 256} {
		labels := []int32{0, -1, 1, 2, int32(k - 1), 0}
		var file bytes.Buffer
		if err := WriteLabels(&file, []int{2, 3}, labels, k); err != nil {
			t.Fatal(err)
		}
		picture, err := png.Decode(&file)
		if err != nil || picture.Bounds().Dx() != 3 || picture.Bounds().Dy() != 2 {
			t.Fatalf("k %d: %v, error %v", k, picture, err)
		}
		for i, label := range labels {
			var want color.NRGBA
			if label >= 0 {
				want = Color(int(label))
			}
			if got := color.NRGBAModel.Convert(picture.At(i%3, i/3)); got != want {
				t.Errorf("k %d: pixel %d is %v, want %v", k, i, got, want)
			}
		}
	}
}

func TestColoursAreDistinctAndOpaque(t *testing.T) {
	seen := map[color.NRGBA]bool{}
	for label := range 256 {
		c := Color(label)
		if seen[c] || c.A != 0xff {
			t.Errorf("label %d is %v", label, c)
		}
		seen[c] = true
	}
}

// oklab returns a colour in the Oklab space, where a distance of 0.02 can just be seen.
func oklab(c color.NRGBA) []float64 {
	var linear [3]float64
	for i, channel := range []uint8{c.R, c.G, c.B} {
		if linear[i] = float64(channel) / 255 / 12.92; channel > 10 {
			linear[i] = math.Pow((float64(channel)/255+0.055)/1.055, 2.4)
		}
	}
	cone := func(weights ...float64) float64 { return math.Cbrt(floats.Dot(weights, linear[:])) }
	l, m, s := cone(0.4122, 0.5363, 0.0514), cone(0.2119, 0.6807, 0.1074), cone(0.0883, 0.2817, 0.6300)
	return []float64{0.2105*l + 0.7936*m - 0.0041*s, 1.9780*l - 2.4286*m + 0.4506*s, 0.0259*l + 0.7828*m - 0.8087*s}
}

func TestPaletteIsDistinctToTheEye(t *testing.T) {
	for a := range 24 {
		for b := range a {
			if distance := floats.Distance(oklab(Color(a)), oklab(Color(b)), 2); !(distance >= 0.1) {
				t.Errorf("colours %d and %d are %.3f apart", b, a, distance)
			}
		}
	}
}

func TestRampsRiseInLightness(t *testing.T) {
	for _, ramp := range []Ramp{Ice, Ember} {
		for i := range 32 {
			if from, to := ramp.At(float64(i)/32), ramp.At(float64(i+1)/32); !(oklab(to)[0] > oklab(from)[0]) {
				t.Errorf("%v is no lighter than %v", to, from)
			}
		}
	}
}
