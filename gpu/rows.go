//go:build linux && amd64 && cgo && !nogpu

package gpu

import (
	"context"
	"fmt"
	"sort"

	"gorgonia.org/cu"

	"github.com/smmgpu/smmgpu/internal/backend/table"
)

// A slab is n consecutive rows on the device, from row first on.
type slab struct {
	y, energies, weights cu.DevicePtr // weights is null where all are 1
	first, n             int
	d, stride, valueSize int
}

// suffix ends the names of the kernels for the slab's type.
func (s slab) suffix() string { return fmt.Sprintf("_f%d", 8*s.valueSize) }

// slice counts from the slab's own first row.
func (s slab) slice(from, to int) slab {
	s.y, s.energies, s.weights = offsetBy(s.y, from*s.stride*s.valueSize), offsetBy(s.energies, 8*from), offsetBy(s.weights, 8*from)
	s.first, s.n = s.first+from, to-from
	return s
}

// singles and doubles return the slab's part of a table that has a row for every row.
func (s slab) singles(table cu.DevicePtr, width int) cu.DevicePtr {
	return offsetBy(table, 4*s.first*width)
}
func (s slab) doubles(table cu.DevicePtr) cu.DevicePtr { return offsetBy(table, 8*s.first) }

// rows are what a pass reads. The first are resident on the device, and the rest are uploaded again in each pass.
type rows struct {
	device    *device
	table.Raw // has no Bytes if the rows were made on the device

	resident slab
	memory   allocation
}

// allocSlab allocates n ≥ 1 rows.
func (r *rows) allocSlab(c *bumpAllocator, n int) slab {
	s := slab{n: n, d: r.D, stride: r.Stride, valueSize: r.ValueSize}
	s.y, s.energies = c.take(r.bytes(n)), c.doubles(n)
	if r.Weights != nil {
		s.weights = c.doubles(n)
	}
	return s
}

func (r *rows) bytes(n int) int { return ((n-1)*r.Stride + r.D) * r.ValueSize }

// allocResident makes room for as many rows as leave so much spare. Each time that the driver refuses, it asks for half.
func (r *rows) allocResident(q *queue, spare int) {
	size := func(n int) int { return sizeOf(func(c *bumpAllocator) { r.allocSlab(c, n) }) }
	q.err = q.measure()
	n := sort.Search(r.N, func(n int) bool { return size(n+1)+spare > q.available() })
	for done := false; n > 0 && q.err == nil; n /= 2 {
		if done, q.err = q.allocate(&r.memory, size(n), spare); done {
			r.resident = r.allocSlab(&bumpAllocator{r.memory.at}, n)
			return
		}
	}
}

// fill uploads a slab.
func (r *rows) fill(q *queue, s slab) {
	upload(q, s.y, r.Bytes[s.first*s.stride*s.valueSize:][:r.bytes(s.n)])
	r.complete(q, s)
}

// complete gives a slab its energies and weights.
func (r *rows) complete(q *queue, s slab) {
	q.inRanges(s.n, roundUp(s.d, warpSize)+5*warpSize, func(from, to int) {
		part := s.slice(from, to)
		q.forRows("energy"+s.suffix(), part.n, part.energies, part.y, part.n, s.d, s.stride)
	})
	if r.Weights != nil {
		upload(q, s.weights, r.Weights[s.first:][:s.n])
	}
}

// load uploads as many of the rows as fit.
func (r *rows) load(ctx context.Context) error {
	const pieceBytes = 256 << 20 // between two looks at the context
	return r.device.do(func(q *queue) {
		r.allocResident(q, q.reserve)
		for from, step := 0, ceilDiv(pieceBytes, r.Stride*r.ValueSize); from < r.resident.n && ctx.Err() == nil; from += step {
			r.fill(q, r.resident.slice(from, min(from+step, r.resident.n)))
		}
	})
}

// loadSubset is load for some of the parent's rows. If those are resident, it copies them there.
func (r *rows) loadSubset(parent *rows, indices []int) error {
	return r.device.do(func(q *queue) {
		if r.allocResident(q, q.reserve/2); r.resident.n == 0 {
			return
		}
		if indices = indices[:r.resident.n]; indices[len(indices)-1] >= parent.resident.n {
			r.fill(q, r.resident)
			return
		}
		upload(q, r.resident.energies, indices) // until complete overwrites them
		q.gather(r.resident.y, parent.resident, r.resident.energies, len(indices))
		r.complete(q, r.resident)
	})
}

// gather copies the rows with n indices, end to end.
func (q *queue) gather(to cu.DevicePtr, from slab, indices cu.DevicePtr, n int) {
	words := from.valueSize / 4
	q.forRows("gather", n*from.d*words, to, from.y, indices, n, from.d*words, from.stride*words)
}

// gatherToHost fills dst with the rows that have these indices.
func gatherToHost[T any](q *queue, dst []T, from slab, indices []int) {
	var list, gathered cu.DevicePtr
	q.useWorkspace(func(c *bumpAllocator) { list, gathered = c.doubles(len(indices)), c.take(len(bytesOf(dst))) })
	upload(q, list, indices)
	q.gather(gathered, from, list, len(indices))
	download(q, dst, gathered)
}

// evict frees the resident rows, which are then uploaded in each pass.
func (r *rows) evict() error {
	r.resident = slab{}
	return r.device.freeTables(&r.memory)
}
