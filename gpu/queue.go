//go:build linux && amd64 && cgo && !nogpu

package gpu

import (
	"fmt"
	"math"
	"unsafe"

	"gorgonia.org/cu"
)

// A queue makes copies and launches in order, on the device's thread. Only a download waits for the device.
// After an error it does nothing.
type queue struct {
	*device
	err error
}

func bytesOf[T any](values []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(*new(T))))
}

func upload[T any](q *queue, to cu.DevicePtr, values []T) {
	if q.err == nil && len(values) > 0 {
		q.err = q.uploader.upload(to, bytesOf(values))
	}
}

func download[T any](q *queue, values []T, from cu.DevicePtr) {
	if bytes := bytesOf(values); q.err == nil && len(bytes) > 0 {
		q.err = cu.MemcpyDtoH(unsafe.Pointer(&bytes[0]), from, int64(len(bytes)))
	}
}

func (q *queue) zero(at cu.DevicePtr, bytes int) {
	if q.err == nil {
		q.err = cu.MemsetD8(at, 0, int64(bytes))
	}
}

func (q *queue) copy(to, from cu.DevicePtr, bytes int) {
	if q.err == nil {
		q.err = cu.MemcpyDtoD(to, from, int64(bytes))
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
		case bool:
			if arg {
				slots[i] = 1
			}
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

// forRows launches a kernel that has a thread for each of n rows.
func (q *queue) forRows(name string, n int, args ...any) {
	q.launch(name, dim3{ceilDiv(n, blockRows), 1, 1}, dim3{blockRows, 1, 1}, args...)
}

// inRanges divides n rows among as many launches as a watchdog demands, given the multiply-adds a row.
func (q *queue) inRanges(n, cost int, launch func(from, to int)) {
	for from, step := 0, q.launchRows(cost); from < n; from += step {
		launch(from, min(from+step, n))
	}
}

// An accumulator holds slots partial sums of size values each. Warps or blocks add to the slots, and fold adds those up.
type accumulator struct {
	at          cu.DevicePtr
	slots, size int
}

func (c *bumpAllocator) accumulator(slots, size int) accumulator {
	return accumulator{c.doubles(slots * size), slots, size}
}

// warpAccumulator has a slot for each warp of a launch by forRows.
func (c *bumpAllocator) warpAccumulator(rows, size int) accumulator {
	return c.accumulator(roundUp(rows, blockRows)/warpSize, size)
}

func (q *queue) clear(a accumulator) { q.zero(a.at, 8*a.slots*a.size) }

// fold leaves the sums in the first slot.
func (q *queue) fold(a accumulator) {
	if a.slots > 1 {
		q.launch("fold", dim3{ceilDiv(a.size, warpSize), 1, 1}, dim3{warpSize, foldLanes, 1}, a.at, a.slots, a.size)
	}
}

// total folds an accumulator, and downloads its sums.
func (q *queue) total(a accumulator) []float64 {
	sums := make([]float64, a.size)
	q.fold(a)
	download(q, sums, a.at)
	return sums
}
