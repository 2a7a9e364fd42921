//go:build linux && amd64 && cgo && !nogpu

package gpu_test

import (
	"math"
	"os"
	"runtime"
	"testing"
	"unsafe"

	"gorgonia.org/cu"

	"github.com/smmgpu/smmgpu/internal/cuda/libcuda"
)

// A harness launches single kernels on device 0, with an allocation of the exact size for each buffer.
// It belongs to the goroutine that made it.
type harness struct {
	t       *testing.T
	module  cu.Module
	buffers []cu.DevicePtr
}

type shape [3]int

func newHarness(t *testing.T) *harness {
	t.Helper()
	must(t, libcuda.Load())
	runtime.LockOSThread() // for good: the thread ends with the test
	device := cu.Device(0)
	context, err := device.RetainPrimaryCtx()
	must(t, err)
	must(t, cu.SetCurrentContext(context))
	r := &harness{t: t}
	r.module, err = cu.LoadData(readPTX(t))
	must(t, err)
	t.Cleanup(func() {
		if cu.Synchronize() == nil {
			for _, buffer := range r.buffers {
				must(t, cu.MemFree(buffer))
			}
			must(t, r.module.Unload())
		}
		must(t, device.ReleasePrimaryCtx())
	})
	return r
}

func readPTX(t *testing.T) string {
	t.Helper()
	text, err := os.ReadFile("image/plain.ptx")
	must(t, err)
	return string(text)
}

// try launches a kernel, and waits for it.
func (r *harness) try(kernel string, grid, block shape, arguments ...any) error {
	function, err := r.module.Function(kernel)
	if err != nil {
		return err
	}
	pointers := make([]unsafe.Pointer, len(arguments))
	for i, argument := range arguments {
		slot := new(uint64)
		switch value := argument.(type) {
		case int:
			*slot = uint64(value)
		case float64:
			*slot = math.Float64bits(value)
		case interface{ at(int) cu.DevicePtr }:
			*slot = uint64(value.at(0))
		}
		pointers[i] = unsafe.Pointer(slot)
	}
	if err := function.Launch(grid[0], grid[1], grid[2], block[0], block[1], block[2], 0, cu.Stream{}, pointers); err != nil {
		return err
	}
	return cu.Synchronize()
}

func (r *harness) launch(kernel string, grid, block shape, arguments ...any) {
	r.t.Helper()
	must(r.t, r.try(kernel, grid, block, arguments...))
}

// A matrix is on the device. Its rows start pitch elements apart, and what lies between them is never written.
type matrix[T any] struct {
	t                    *testing.T
	start                cu.DevicePtr
	rows, columns, pitch int
}

func newMatrix[T any](r *harness, rows, columns, pitch int) matrix[T] {
	r.t.Helper()
	m := matrix[T]{t: r.t, rows: rows, columns: columns, pitch: pitch}
	var err error
	m.start, err = cu.MemAlloc(m.bytes((rows-1)*pitch + columns))
	must(r.t, err)
	r.buffers = append(r.buffers, m.start)
	return m
}

func newVector[T any](r *harness, values ...T) matrix[T] {
	r.t.Helper()
	return newMatrix[T](r, 1, len(values), 0).set(values)
}

func (m matrix[T]) bytes(count int) int64 { return int64(count) * int64(unsafe.Sizeof(*new(T))) }

func (m matrix[T]) at(row int) cu.DevicePtr { return m.start + cu.DevicePtr(m.bytes(row*m.pitch)) }

func (m matrix[T]) set(values []T) matrix[T] {
	m.t.Helper()
	for i := range m.rows {
		must(m.t, cu.MemcpyHtoD(m.at(i), unsafe.Pointer(&values[i*m.columns]), m.bytes(m.columns)))
	}
	return m
}

func (m matrix[T]) zero() matrix[T] { return m.set(make([]T, m.rows*m.columns)) }

func (m matrix[T]) get() []T {
	m.t.Helper()
	values := make([]T, m.rows*m.columns)
	for i := range m.rows {
		must(m.t, cu.MemcpyDtoH(unsafe.Pointer(&values[i*m.columns]), m.at(i), m.bytes(m.columns)))
	}
	return values
}
