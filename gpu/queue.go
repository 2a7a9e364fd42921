//go:build linux && amd64 && cgo && !nogpu

package gpu

import (
	"fmt"
	"math"
	"unsafe"

	"gorgonia.org/cu"
)

// A queue makes copies and launches in order, on the device's thread. After an error it does nothing.
type queue struct {
	module *cu.Module
	err    error
}

// run allocates buffers in the workspace, and then calls work on the device's thread.
func (d *device) run(alloc func(*bumpAllocator), work func(*queue)) error {
	return d.do(func() error {
		q := &queue{module: d.module, err: d.allocWorkspace(alloc)}
		work(q)
		return q.err
	})
}

func bytesOf[T any](values []T) (unsafe.Pointer, int64) {
	return unsafe.Pointer(&values[0]), int64(len(values)) * int64(unsafe.Sizeof(values[0]))
}

// upload and download are synchronous, because C may not keep a Go pointer after a call returns.
func upload[T any](q *queue, to cu.DevicePtr, values []T) {
	if q.err == nil {
		from, bytes := bytesOf(values)
		q.err = cu.MemcpyHtoD(to, from, bytes)
	}
}

func (q *queue) download(values []float64, from cu.DevicePtr) {
	if q.err == nil {
		to, bytes := bytesOf(values)
		q.err = cu.MemcpyDtoH(to, from, bytes)
	}
}

func (q *queue) zero(at cu.DevicePtr, bytes int) {
	if q.err == nil {
		q.err = cu.MemsetD8(at, 0, int64(bytes))
	}
}

type dim3 struct{ x, y, z int }

// launch passes every argument in 8 bytes, because cu always reads that many.
func (q *queue) launch(name string, grid, block dim3, args ...any) {
	if q.err != nil {
		return
	}
	slots, pointers := make([]uint64, len(args)), make([]unsafe.Pointer, len(args))
	for i, arg := range args {
		switch arg := arg.(type) {
		case cu.DevicePtr:
			slots[i] = uint64(arg)
		case int:
			slots[i] = uint64(arg)
		case float64:
			slots[i] = math.Float64bits(arg)
		default:
			panic(fmt.Sprintf("gpu: kernel %s cannot take a %T", name, arg))
		}
		pointers[i] = unsafe.Pointer(&slots[i])
	}
	var kernel cu.Function
	if kernel, q.err = q.module.Function(name); q.err == nil {
		q.err = kernel.Launch(grid.x, grid.y, grid.z, block.x, block.y, block.z, 0, cu.Stream{}, pointers)
	}
}
