package result

import (
	"context"
	"io"
	"math"

	"github.com/smmgpu/smmgpu/internal/cube/prepare"
	"github.com/smmgpu/smmgpu/internal/format/npy"
	"github.com/smmgpu/smmgpu/smm"
)

// A Denoising is a model, and the scene of one image that it is to clean.
type Denoising struct {
	Model    *smm.Model
	Scene    Scene
	Inverse  *prepare.Inverse
	Bands    int // of the input
	Progress func(share float64)
}

// WriteDenoised streams each pixel's expected signal, as plain values in the input's units. A pixel that was left out is NaN.
func WriteDenoised[T float32 | float64](ctx context.Context, w io.Writer, d Denoising) error {
	_, kept := d.Scene.Rows.Dims()
	signal, restored, out := make([]float64, kept), make([]float64, d.Bands), make([]T, d.Bands)
	used, pixel := d.Scene.Images[0].Used, 0
	skipUnused := func() (err error) {
		for ; err == nil && pixel < len(used) && !used[pixel]; pixel++ {
			for j := range out {
				out[j] = T(math.NaN())
			}
			err = npy.WriteValues(w, out)
		}
		return err
	}
	err := d.Model.PredictSmoothed(ctx, d.Scene.Rows, d.Scene.Smoothing(), func(p *smm.Prediction) error {
		d.Progress(float64(pixel) / float64(len(used)))
		for i := range p.Labels {
			if err := skipUnused(); err != nil {
				return err
			}
			p.Signal(signal, i)
			d.Inverse.Restore(restored, signal, p.First+i)
			for j, value := range restored {
				out[j] = T(value)
			}
			if err := npy.WriteValues(w, out); err != nil {
				return err
			}
			pixel++
		}
		return nil
	})
	if err != nil {
		return err
	}
	return skipUnused()
}
