//go:build linux && amd64 && cgo && !nogpu

package gpu

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sort"

	"github.com/smmgpu/smmgpu/internal/backend/table"
	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/cuda/selftest"
	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
	"github.com/smmgpu/smmgpu/smm"
)

// A backend implements smm.Backend on one device.
type backend[T kernel.Real] struct {
	*table.Table[T]
	device     *device
	ownsDevice bool

	resident  slab // the first rows, as many as fit
	rowMemory allocation
	closed    bool
}

func openOn[T kernel.Real](ctx context.Context, index int, rows *table.Table[T]) (smm.Backend, error) {
	d, err := openDevice(index)
	if err != nil {
		return nil, err
	}
	if err := d.checkKernels(ctx); err != nil {
		return nil, cmp.Or(err, d.close())
	}
	b, err := newBackend(d, rows)
	if err != nil {
		return nil, cmp.Or(err, d.close())
	}
	b.ownsDevice = true
	return b, nil
}

func (d *device) checkKernels(ctx context.Context) error {
	_, err := selftest.Run(ctx, selftest.Tiny, func(ctx context.Context, v cube.Values, bands int) (smm.Backend, error) {
		if v.Float32 != nil {
			return backendFromValues(ctx, d, v.Float32, bands, nil)
		}
		return backendFromValues(ctx, d, v.Float64, bands, nil)
	})
	if errors.As(err, new(selftest.Failure)) {
		return fmt.Errorf("GPU %d: %w: use the CPU, and report the output of 'smmgpu selftest --device %[1]d'", d.index, err)
	}
	return err
}

func backendFromValues[T kernel.Real](ctx context.Context, d *device, values []T, bands int, weights []float64) (smm.Backend, error) {
	rows, err := table.New(ctx, kernel.Rows[T]{Values: values, N: len(values) / bands, D: bands, Stride: bands}, weights)
	if err != nil {
		return nil, err
	}
	b, err := newBackend(d, rows)
	if err != nil {
		return nil, err
	}
	return b, nil
}

// newBackend uploads as many of the rows as fit.
func newBackend[T kernel.Real](d *device, rows *table.Table[T]) (*backend[T], error) {
	b := &backend[T]{Table: rows, device: d}
	size := func(n int) int { return sizeOf(func(c *bumpAllocator) { b.allocSlab(c, n) }) }
	n := sort.Search(rows.Y.N, func(n int) bool { return size(n+1) > d.availableForRows() })
	if n == 0 {
		return b, nil
	}
	err := d.do(func() error {
		q := &queue{err: d.allocate(&b.rowMemory, size(n))}
		b.resident = b.allocSlab(&bumpAllocator{b.rowMemory.at}, n)
		b.fill(q, b.resident, 0)
		return q.err
	})
	if err != nil {
		return nil, cmp.Or(err, b.Close())
	}
	return b, nil
}

func (b *backend[T]) Subset(ctx context.Context, indices []int, weights []float64) (smm.Backend, error) {
	rows, err := b.Gather(ctx, indices, weights)
	if err != nil {
		return nil, err
	}
	return backendFromValues(ctx, b.device, rows.Values, rows.D, slices.Clone(weights))
}

func (b *backend[T]) Close() error {
	if b.closed {
		return nil
	}
	b.closed, b.resident = true, slab{}
	b.Release()
	err := b.device.release(func() error { return b.device.free(&b.rowMemory) })
	if b.ownsDevice {
		err = cmp.Or(err, b.device.close())
	}
	return err
}
