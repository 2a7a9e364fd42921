package shard

import (
	"cmp"
	"context"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/cpu"
	"github.com/smmgpu/smmgpu/internal/backend/backendtest"
	"github.com/smmgpu/smmgpu/smm"
)

func TestConformance(t *testing.T) {
	backendtest.Run(t, backendtest.Open{
		Float64: func(ctx context.Context, y mat.Matrix) (smm.Backend, error) { return inThirds(ctx)(cpu.New(ctx, y)) },
		Float32: func(ctx context.Context, values []float32, d int) (smm.Backend, error) {
			return inThirds(ctx)(cpu.NewFloat32(ctx, values, d))
		},
	})
}

// inThirds remakes a back end of up to three parts.
func inThirds(ctx context.Context) func(smm.Backend, error) (smm.Backend, error) {
	return func(whole smm.Backend, err error) (smm.Backend, error) {
		if err != nil {
			return nil, err
		}
		n, _ := whole.Dims()
		parts := make([]smm.Backend, min(n, 3))
		for i := range parts {
			var rows []int
			var weights []float64
			for row := i * n / len(parts); row < (i+1)*n/len(parts); row++ {
				rows, weights = append(rows, row), append(weights, 1)
			}
			part, partErr := whole.Subset(ctx, rows, weights)
			parts[i], err = part, cmp.Or(err, partErr)
		}
		return Join(parts...), err
	}
}
