package synth

import (
	"math"
	"math/rand/v2"

	"github.com/smmgpu/smmgpu/internal/cube"
)

// The materials of the landscape, by falling area, as a fit will number them.
const (
	sky = iota
	field
	forest
	mountain
	lake
	sun
	materials
)

// Landscape returns a sun over mountains, a forest and a lake. Each material has one spectrum.
// Brightness varies threefold from pixel to pixel, and the noise is as strong as the signal.
func Landscape(src rand.Source) *Scene {
	const rows, cols, bands, noise = 240, 360, 96, 1.0
	m := RandomModel(materials, bands, noise, rand.NewPCG(4, 0))
	s := &Scene{Geometry: cube.Geometry{Grid: []int{rows, cols}, Bands: bands}, Model: m}
	clear(m.Weights)
	rng := rand.New(src)
	for i := range rows * cols {
		material := materialAt(float64(i%cols)/rows, float64(i/cols)/rows)
		s.Labels = append(s.Labels, int32(material))
		m.Weights[material] += 1.0 / (rows * cols)
		brightness := (0.5 + rng.Float64()) / math.Sqrt(13.0/12) // a mean square of 1, as in the model
		for _, x := range m.Spikes.RawRowView(material) {
			s.Values = append(s.Values, float32(brightness*x+math.Sqrt(noise)*rng.NormFloat64()))
		}
	}
	return s
}

// materialAt takes x to the right and y down, in units of the picture's height.
func materialAt(x, y float64) int {
	zigzag := func(t float64) float64 { return 2 * math.Abs(t-math.Round(t)) }
	switch {
	case math.Hypot((x-0.95)/0.42, (y-0.85)/0.09) < 1+0.06*math.Sin(14*x):
		return lake
	case y > 0.68+0.03*math.Sin(4*x):
		return field
	case y > 0.48+0.11*zigzag(11*x)+0.02*math.Sin(5*x):
		return forest
	case y > min(0.17+0.95*math.Abs(x-0.42), 0.33+0.8*math.Abs(x-0.88))+0.015*zigzag(9*x):
		return mountain
	case math.Hypot(x-1.22, y-0.19) < 0.09+0.05*zigzag(6*math.Atan2(y-0.19, x-1.22)/math.Pi):
		return sun
	}
	return sky
}
