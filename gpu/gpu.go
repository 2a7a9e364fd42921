// Package gpu is an [smm.Backend] on NVIDIA GPUs, through CUDA.
//
// The rows are uploaded once, and a pass then moves only models and sums. Rows that
// exceed a device's free memory are streamed to it in every pass. All arithmetic is
// float64, and sums are made in a fixed order.
//
// CUDA is compiled in on linux/amd64 with cgo, unless the build tag nogpu is set.
// In any other build the package has the same interface, lists no device, and computes on the CPU.
package gpu

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/cpu"
	"github.com/smmgpu/smmgpu/internal/backend/shard"
	"github.com/smmgpu/smmgpu/internal/backend/table"
	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
	"github.com/smmgpu/smmgpu/smm"
)

// A Device is a GPU.
type Device struct {
	// Index is CUDA's number for it, among those that CUDA_VISIBLE_DEVICES shows.
	Index int
	Name  string
	// Memory is its total, in bytes.
	Memory int64
	// Major and Minor are its compute capability.
	Major, Minor int
	// Driver is the newest CUDA version that its driver supports, as 1000·major + 10·minor.
	Driver int
}

// Devices lists the GPUs, or says why there are none.
func Devices() ([]Device, error) { return listDevices() }

// Check reports why the device cannot be used. It loads the kernels, and compares
// each with the CPU on a tiny problem. New makes the same check.
func (d Device) Check(ctx context.Context) error {
	b, err := NewFloat32(ctx, []float32{1, 1}, 2, d.Index)
	if err != nil {
		return err
	}
	return b.Close()
}

// New returns a Backend on the rows of y, which must be finite, and must not change while it is in use.
//
// The rows are split evenly among the devices with these indices, and one that cannot be
// used is an error. If none is named, New takes the first that works, or else the CPU.
func New(ctx context.Context, y mat.Matrix, devices ...int) (smm.Backend, error) {
	rows, err := table.FromMatrix(y)
	if err != nil {
		return nil, err
	}
	if len(devices) > 0 {
		return spread(ctx, rows, devices)
	}
	if b := onAnyDevice(ctx, rows); b != nil {
		return b, nil
	}
	return cpu.New(ctx, y)
}

// NewFloat32 is like New, for rows of d values that lie one after another in values.
func NewFloat32(ctx context.Context, values []float32, d int, devices ...int) (smm.Backend, error) {
	rows, err := table.FromSlice(values, d)
	if err != nil {
		return nil, err
	}
	if len(devices) > 0 {
		return spread(ctx, rows, devices)
	}
	if b := onAnyDevice(ctx, rows); b != nil {
		return b, nil
	}
	return cpu.NewFloat32(ctx, values, d)
}

// onAnyDevice returns nil if no device takes the rows.
func onAnyDevice[T kernel.Real](ctx context.Context, rows kernel.Rows[T]) smm.Backend {
	devices, _ := Devices()
	for _, d := range devices {
		if b, err := spread(ctx, rows, []int{d.Index}); err == nil {
			return b
		}
	}
	return nil
}

// spread gives each device a run of rows. Where rows are fewer than devices, the last devices get none.
func spread[T kernel.Real](ctx context.Context, rows kernel.Rows[T], devices []int) (smm.Backend, error) {
	present, err := Devices()
	if err != nil {
		return nil, err
	}
	for i, index := range devices {
		if index < 0 || index >= len(present) {
			return nil, fmt.Errorf("there is no GPU %d: the last is GPU %d", index, len(present)-1)
		}
		if slices.Contains(devices[:i], index) {
			return nil, fmt.Errorf("GPU %d is named twice", index)
		}
	}
	whole, err := table.New(ctx, rows, nil)
	if err != nil {
		return nil, err
	}

	count := min(len(devices), rows.N)
	parts := make([]smm.Backend, 0, count)
	for i, index := range devices[:count] {
		part, err := openOn(ctx, index, whole.Slice(i*rows.N/count, (i+1)*rows.N/count))
		if err != nil {
			return nil, errors.Join(err, shard.CloseAll(parts))
		}
		parts = append(parts, part)
	}
	return shard.Join(parts...), nil
}
