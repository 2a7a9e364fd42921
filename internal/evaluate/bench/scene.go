package bench

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/cpu"
	"github.com/smmgpu/smmgpu/internal/sys/memory"
	"github.com/smmgpu/smmgpu/internal/sys/parallel"
	"github.com/smmgpu/smmgpu/smm"
)

// A Shape is N rows of D bands, fitted with K components.
type Shape struct {
	N int `json:"n"`
	D int `json:"d"`
	K int `json:"k"`
}

// A Cube describes synthetic rows. Its materials outnumber the components, and blend, so that
// responsibilities are as mixed as in a real scene: that decides how many rows a step can skip.
type Cube struct {
	Name string `json:"name"`
	Shape
	contrast   float64 // the standard deviation of the materials' log-spectra
	smoothness float64 // their correlation between neighbouring bands
	noise      float64 // the noise's standard deviation, relative to a material's typical value
}

// Cubes returns cubes like the paper's hyperspectral and mass-spectrometry images.
func Cubes() []Cube {
	return []Cube{{"hsi", Shape{1024 * 728, 81, 10}, 0.5, 0.97, 0.05}, {"ims", Shape{1404 * 408, 843, 12}, 0.25, 0, 0.6}}
}

const materials = 16

// Rows returns the N × D values, the same at any thread count. The caller gives them to memory.Release.
func (c Cube) Rows(ctx context.Context) ([]float32, error) {
	const blockRows = 1024
	values, err := memory.Matrix[float32](memory.From(ctx), c.N, c.D)
	if err != nil {
		return nil, err
	}
	spectra := c.spectra()
	err = parallel.Each(ctx, (c.N+blockRows-1)/blockRows, func(block int) error {
		c.fill(values[block*blockRows*c.D:min((block+1)*blockRows, c.N)*c.D], spectra, rand.New(rand.NewPCG(1, uint64(block))))
		return nil
	})
	if err != nil {
		memory.Release(memory.From(ctx), values)
		return nil, err
	}
	return values, nil
}

func (c Cube) spectra() *mat.Dense {
	spectra, rng := mat.NewDense(materials, c.D, nil), rand.New(rand.NewPCG(0, 0))
	for m := range materials {
		z := rng.NormFloat64()
		for j := range c.D {
			z = c.smoothness*z + math.Sqrt(1-c.smoothness*c.smoothness)*rng.NormFloat64()
			spectra.Set(m, j, math.Exp(c.contrast*z))
		}
	}
	return spectra
}

// fill gives each short run of rows one blend, mostly of one material, and each row its own brightness and noise.
func (c Cube) fill(rows []float32, spectra *mat.Dense, rng *rand.Rand) {
	const run, purity, shading = 8, 8, 0.35
	shares, blend := make([]float64, materials), make([]float64, c.D)
	for i := range len(rows) / c.D {
		if i%run == 0 {
			for m := range shares {
				shares[m] = math.Exp(purity * rng.NormFloat64())
			}
			clear(blend)
			total := floats.Sum(shares)
			for m, share := range shares {
				floats.AddScaled(blend, share/total, spectra.RawRowView(m))
			}
		}
		brightness := math.Exp(shading * rng.NormFloat64())
		for j, x := range blend {
			rows[i*c.D+j] = float32(max(brightness*x+c.noise*rng.NormFloat64(), 0))
		}
	}
}

// Fit fits a model to the first rows, which are a fair sample. It uses the CPU, so that every device is timed on the same model.
func (c Cube) Fit(ctx context.Context, rows []float32) (*smm.Model, error) {
	const rowsEach = 1000
	sample, err := cpu.NewFloat32(ctx, rows[:min(c.N, rowsEach*c.K)*c.D], c.D)
	if err != nil {
		return nil, err
	}
	o := smm.DefaultOptions(c.K)
	o.Solver, o.Sieve, o.Starts, o.Keep, o.Iterations = smm.Power, true, 2, 1, 30
	fitted, err := smm.Fit(ctx, sample, o)
	if err = cmp.Or(err, sample.Close()); err != nil {
		return nil, err
	}
	return fitted.Model, nil
}
