//go:build linux && amd64 && cgo && !nogpu

package gpu_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/gpu"
	"github.com/smmgpu/smmgpu/internal/cuda/emulator"
	"github.com/smmgpu/smmgpu/smm"
)

// stripes returns an image with k stripes of rows, each of one spectrum, with varying brightness and noise.
func stripes(rows, cols, d, k int) (values []float32) {
	rng, spectra := rand.New(rand.NewPCG(1, 2)), random[float64](k*d)
	for pixel := range rows * cols {
		brightness := 1 + 0.1*rng.NormFloat64()
		for _, value := range spectra[pixel/cols*k/rows*d:][:d] {
			values = append(values, float32(brightness*value+0.05*rng.NormFloat64()))
		}
	}
	return values
}

// countPass counts one pass over resident rows, in which every row counts in all k components.
func countPass(t *testing.T, g *gpu.Group, n, d, k int, moment smm.Moment) emulator.Totals {
	t.Helper()
	m := smm.Mixture{Directions: mat.NewDense(k, d, random[float64](k*d)), Offsets: make([]float64, k), Shares: make([]float64, k), Noise: 1}
	b, err := g.NewFloat32(t.Context(), random[float32](n*d), d)
	must(t, err)
	defer func() { must(t, b.Close()) }()
	pass := func() {
		_, err = b.Sum(t.Context(), []smm.Mixture{m}, smm.Request{Moment: moment})
		must(t, err)
	}
	pass() // grows the workspace
	return emulator.Count(t, pass)
}

// What a pass moves does not grow with the rows, and is about the size of the model.
func TestAPassMovesOnlyModelsAndSums(t *testing.T) {
	const d, k = 8, 2
	useWithSmallSelftest(t)
	g := openGroup(t, "plain", 0)
	for moment, waits := range map[smm.Moment]int{smm.NoMoment: 1, smm.Products: 2, smm.Scatters: 1 + k} {
		few, many := countPass(t, g, 2, d, k, moment), countPass(t, g, 2500, d, k, moment)
		if many.Uploaded == 0 || many.Uploaded > 2*8*k*d || many.Downloaded != few.Downloaded || many.Waits != waits {
			t.Errorf("moment %d: %d bytes went up and %d down, in %d waits, against %d down for two rows", moment, many.Uploaded, many.Downloaded, many.Waits, few.Downloaded)
		}
	}
}

func TestScatterDoesLittleUselessArithmetic(t *testing.T) {
	const n = 256
	for image := range capabilities {
		t.Run(image, func(t *testing.T) {
			useWithSmallSelftest(t)
			g := openGroup(t, image, 0)
			for d, most := range map[int]float64{81: 1.6, 843: 1.2} {
				done := countPass(t, g, n, d, 1, smm.Scatters).Kernels["scatter_f32"].MultiplyAdds
				ratio := float64(done) / float64(n*d*(d+1)/2)
				if t.Logf("%d bands: %.2f times the useful multiply-adds", d, ratio); ratio < 1 || ratio > most {
					t.Errorf("that is not from 1 to %g", most)
				}
			}
		})
	}
}

// Beside the rows, each thread reads the directions, which a real card holds in its cache.
func TestPowerStepReadsTheRowsOnce(t *testing.T) {
	const n, d, k = 1024, 81, 4
	useWithSmallSelftest(t)
	var launched []string
	for name, work := range countPass(t, openGroup(t, "plain", 0), n, d, k, smm.Products).Kernels {
		if work.Launches > 0 {
			launched = append(launched, name)
		}
		if rows := work.BytesRead - 8*n*d*k; name == "power_f32" && (rows < 4*n*d || rows >= 2*4*n*d) {
			t.Errorf("it reads %d bytes, and the rows have %d", rows, 4*n*d)
		}
	}
	if slices.Sort(launched); !slices.Equal(launched, []string{"fold", "power_f32"}) {
		t.Errorf("it launches %q", launched)
	}
}

// The emulator delays each copy until the host waits, so a buffer that was refilled too early would give other sums.
func TestUploadOfManyPinnedBuffers(t *testing.T) {
	const n, d = 7001, 1000
	useWithSmallSelftest(t)
	g, values, want := openGroup(t, "plain", 0), make([]float32, n*d), 0.0
	for i := range values {
		values[i] = float32(i % 251)
		want -= float64(values[i] * values[i])
	}
	work := emulator.Count(t, func() {
		b, err := g.NewFloat32(t.Context(), values, d)
		must(t, err)
		noise := smm.Mixture{Directions: mat.NewDense(1, d, nil), Offsets: []float64{0}, Shares: []float64{0}, Noise: 0.5}
		sums, err := b.Sum(t.Context(), []smm.Mixture{noise}, smm.Request{})
		if must(t, err); sums[0].LogLikelihood != want {
			t.Errorf("the log-likelihood is %v, want %v", sums[0].LogLikelihood, want)
		}
		must(t, b.Close())
	})
	if work.Uploaded < 4*n*d || work.UploadedPageable > 0 {
		t.Errorf("%d bytes went up, %d of them from pageable memory", work.Uploaded, work.UploadedPageable)
	}
}
