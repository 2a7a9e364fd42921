package gpu_test

import (
	"context"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/gpu"
	"github.com/smmgpu/smmgpu/internal/backend/backendtest"
	"github.com/smmgpu/smmgpu/smm"
)

func on(devices ...int) backendtest.Open {
	return backendtest.Open{
		Float64: func(ctx context.Context, y mat.Matrix) (smm.Backend, error) { return gpu.New(ctx, y, devices...) },
		Float32: func(ctx context.Context, values []float32, d int) (smm.Backend, error) {
			return gpu.NewFloat32(ctx, values, d, devices...)
		},
	}
}

// openError opens these devices on two rows, and closes them again.
func openError(t *testing.T, devices ...int) error {
	t.Helper()
	b, err := gpu.NewFloat32(t.Context(), []float32{1, 2, 3, 4}, 2, devices...)
	if err == nil {
		must(t, b.Close())
	}
	return err
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// mustSay requires an error of one line that holds every phrase.
func mustSay(t *testing.T, err error, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if err == nil || !strings.Contains(err.Error(), phrase) || strings.Contains(err.Error(), "\n") {
			t.Fatalf("the error is %q, want one line with %q", err, phrase)
		}
	}
}
