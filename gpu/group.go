package gpu

import (
	"context"
	"fmt"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/smm"
)

// A Group is one or more GPUs, among which the rows are split evenly. It is a Device for package smmgpu.
type Group []Device

// String lists the GPUs, as in "GPU 0 (NVIDIA A100)".
func (g Group) String() string {
	names := make([]string, len(g))
	for i, d := range g {
		names[i] = fmt.Sprintf("GPU %d (%s)", d.Index, d.Name)
	}
	return strings.Join(names, ", ")
}

// New is [New] on these GPUs.
func (g Group) New(ctx context.Context, y mat.Matrix) (smm.Backend, error) {
	return New(ctx, y, g.indices()...)
}

// NewFloat32 is [NewFloat32] on these GPUs.
func (g Group) NewFloat32(ctx context.Context, values []float32, d int) (smm.Backend, error) {
	return NewFloat32(ctx, values, d, g.indices()...)
}

func (g Group) indices() (indices []int) {
	for _, d := range g {
		indices = append(indices, d.Index)
	}
	return indices
}
