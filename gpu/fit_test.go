//go:build linux && amd64 && cgo && !nogpu

package gpu_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/cpu"
	"github.com/smmgpu/smmgpu/gpu"
	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/cube/prepare"
	"github.com/smmgpu/smmgpu/internal/cuda/emulator"
	"github.com/smmgpu/smmgpu/internal/format"
	"github.com/smmgpu/smmgpu/internal/sys/testenv"
	"github.com/smmgpu/smmgpu/smm"
)

func minMaxScene(t *testing.T, path string) *mat.Dense {
	t.Helper()
	file, err := format.Open(t.Context(), testenv.Data(t, "scenes/"+path), cube.Options{})
	must(t, err)
	defer file.Close()
	c, err := cube.Load(t.Context(), file.Array, cube.Layout{}, nil)
	must(t, err)
	prepared, err := prepare.Fit(t.Context(), c, prepare.Filter{}, []prepare.Method{prepare.MinMax})
	must(t, err)
	y := mat.NewDense(prepared.Pixels.Used, len(prepared.Bands.Kept), nil)
	y.Apply(func(i, j int, _ float64) float64 { return prepared.At(i*len(prepared.Bands.Kept) + j) }, y)
	return y
}

// fit returns each row's label and the last log-likelihood, and closes b.
func fit(t *testing.T, b smm.Backend, k int) (labels []int, logLikelihood float64) {
	t.Helper()
	result, err := smm.Fit(t.Context(), b, smm.DefaultOptions(k))
	must(t, err)
	must(t, result.Model.Predict(t.Context(), b, func(p *smm.Prediction) error {
		labels = append(labels, p.Labels...)
		return nil
	}))
	must(t, b.Close())
	return labels, result.Trace[len(result.Trace)-1]
}

func TestFitOfARealSceneGivesTheCPUsLabels(t *testing.T) {
	const k = 4
	y := minMaxScene(t, "jasper_ridge/cube.npy")
	onCPU, err := cpu.New(t.Context(), y)
	must(t, err)
	want, wantLikelihood := fit(t, onCPU, k)

	emulator.Use(t)
	emulator.Kernels.Set(t, emulator.Unchecked(t))
	onGPU, err := gpu.New(t.Context(), y, 0)
	must(t, err)
	got, likelihood := fit(t, onGPU, k)
	if !slices.Equal(got, want) || slices.Max(got) != k-1 {
		t.Error("the labels differ from the CPU's")
	}
	if within := math.Abs(likelihood/wantLikelihood-1) <= 1e-10; !within {
		t.Errorf("the log-likelihood is %v, and %v on the CPU", likelihood, wantLikelihood)
	}
}

// What a pass moves does not grow with the rows, and is about the size of the model.
func TestAPassMovesOnlyModelsAndSums(t *testing.T) {
	const d, k = 8, 2
	emulator.Use(t)
	m := smm.Mixture{Directions: mat.NewDense(k, d, random[float64](k*d)), Offsets: make([]float64, k), Shares: make([]float64, k), Noise: 1}
	moved := func(n int, moment smm.Moment) (up, down int) {
		b, err := gpu.NewFloat32(t.Context(), random[float32](n*d), d, 0)
		must(t, err)
		defer func() { must(t, b.Close()) }()
		before := emulator.ReadReport(t)
		_, err = b.Sum(t.Context(), []smm.Mixture{m}, smm.Request{Moment: moment})
		must(t, err)
		after := emulator.ReadReport(t)
		return after.Uploaded - before.Uploaded, after.Downloaded - before.Downloaded
	}
	for _, moment := range []smm.Moment{smm.NoMoment, smm.Products, smm.Scatters} {
		_, downForFew := moved(2, moment)
		if up, down := moved(2500, moment); up == 0 || up > 2*8*k*d || down != downForFew {
			t.Errorf("moment %d: %d bytes went up and %d down, against %d down for two rows", moment, up, down, downForFew)
		}
	}
}
