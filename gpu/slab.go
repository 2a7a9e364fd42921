//go:build linux && amd64 && cgo && !nogpu

package gpu

import (
	"fmt"
	"unsafe"

	"gorgonia.org/cu"

	"github.com/smmgpu/smmgpu/internal/text/human"
)

// A slab is n consecutive rows on the device.
type slab struct {
	y, energies, weights    cu.DevicePtr // weights is null where all are 1
	n, d, stride, valueSize int
}

// suffix ends the names of the kernels for the slab's type.
func (s slab) suffix() string { return fmt.Sprintf("_f%d", 8*s.valueSize) }

func (s slab) slice(from, to int) slab {
	s.y, s.energies, s.n = offsetBy(s.y, from*s.stride*s.valueSize), offsetBy(s.energies, 8*from), to-from
	if s.weights != 0 {
		s.weights = offsetBy(s.weights, 8*from)
	}
	return s
}

// allocSlab allocates n ≥ 1 rows.
func (b *backend[T]) allocSlab(c *bumpAllocator, n int) slab {
	s := slab{n: n, d: b.Y.D, stride: b.Y.Stride, valueSize: int(unsafe.Sizeof(T(0)))}
	s.y, s.energies = c.take(((n-1)*s.stride+s.d)*s.valueSize), c.float64s(n)
	if b.Weights != nil {
		s.weights = c.float64s(n)
	}
	return s
}

// fill uploads the rows from first on.
func (b *backend[T]) fill(q *queue, s slab, first int) {
	upload(q, s.y, b.Y.Values[first*s.stride:][:(s.n-1)*s.stride+s.d])
	upload(q, s.energies, b.Energies[first:][:s.n])
	if b.Weights != nil {
		upload(q, s.weights, b.Weights[first:][:s.n])
	}
}

// allocStaging allocates the slab that streamed rows are uploaded to, unless all the rows are resident.
func (b *backend[T]) allocStaging(c *bumpAllocator, n int) slab {
	if b.resident.n == b.Y.N {
		return slab{}
	}
	return b.allocSlab(c, n)
}

// slab returns rows [from, to): in place if they are resident, and otherwise uploaded to staging.
func (b *backend[T]) slab(q *queue, staging slab, from, to int) slab {
	if to <= b.resident.n {
		return b.resident.slice(from, to)
	}
	s := staging.slice(0, to-from)
	b.fill(q, s, from)
	return s
}

// slabRows returns the most rows at a time for which a pass's buffers fit the workspace.
// Unless memory is short it depends only on the shapes, and so does the order of the sums.
func (b *backend[T]) slabRows(components, maxValues int, alloc func(c *bumpAllocator, rows int)) (int, error) {
	const maxRows = 1 << 18 // many waves of blocks on any device
	for rows := maxRows; ; rows /= 2 {
		n := min(rows, b.Y.N)
		need, available := sizeOf(func(c *bumpAllocator) { alloc(c, n) }), b.device.availableForWorkspace()
		switch least := rows == warpSize; {
		case need <= available && (least || n*components <= maxValues):
			return n, nil
		case least:
			return 0, fmt.Errorf("GPU %d is out of memory: a pass needs %s, and %s are free: stop other programs on it, or use the CPU",
				b.device.index, human.Bytes(float64(need)), human.Bytes(float64(available)))
		}
	}
}
