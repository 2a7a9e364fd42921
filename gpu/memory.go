//go:build linux && amd64 && cgo && !nogpu

package gpu

import "gorgonia.org/cu"

// memory accounts for a device's memory. Rows that stay on the device have allocations
// of their own. Every pass takes its buffers from one workspace, which only grows.
type memory struct {
	budget    int // bytes that this process may take
	reserve   int // the part of the budget that is kept for the workspace
	allocated int
	workspace allocation
}

type allocation struct {
	at    cu.DevicePtr
	bytes int
}

func (m *memory) measure() error {
	const maxReserve = 2 << 30
	free, _, err := cu.MemInfo()
	m.budget = int(free - free/16) // the driver needs some too, and rounds allocations up
	m.reserve = min(m.budget/2, maxReserve)
	return err
}

// availableForWorkspace and availableForRows both count the current workspace as free.
func (m *memory) availableForWorkspace() int { return m.budget - m.allocated + m.workspace.bytes }
func (m *memory) availableForRows() int      { return m.availableForWorkspace() - m.reserve }

func (m *memory) allocate(a *allocation, bytes int) error {
	if m.allocated+bytes > m.budget {
		if err := m.free(&m.workspace); err != nil {
			return err
		}
	}
	at, err := cu.MemAlloc(int64(bytes))
	if err == nil {
		*a, m.allocated = allocation{at, bytes}, m.allocated+bytes
	}
	return err
}

func (m *memory) free(a *allocation) error {
	if a.bytes == 0 {
		return nil
	}
	at := a.at
	*a, m.allocated = allocation{}, m.allocated-a.bytes
	return cu.MemFree(at)
}

// allocWorkspace grows the workspace to the size that alloc needs, and then runs alloc on it.
func (m *memory) allocWorkspace(alloc func(*bumpAllocator)) error {
	if bytes := sizeOf(alloc); bytes > m.workspace.bytes {
		if err := m.free(&m.workspace); err != nil {
			return err
		}
		if err := m.allocate(&m.workspace, bytes); err != nil {
			return err
		}
	}
	alloc(&bumpAllocator{m.workspace.at})
	return nil
}

// A bumpAllocator hands out consecutive buffers from one allocation.
type bumpAllocator struct{ next cu.DevicePtr }

// take aligns buffers as the driver would, and leaves a gap in which tests can see an overrun.
func (c *bumpAllocator) take(bytes int) cu.DevicePtr {
	const alignment = 256
	at := c.next
	c.next += cu.DevicePtr(roundUp(bytes, alignment) + alignment)
	return at
}

func (c *bumpAllocator) float64s(count int) cu.DevicePtr { return c.take(8 * count) }

// sizeOf returns the bytes that alloc needs, by a dry run from address 0.
func sizeOf(alloc func(*bumpAllocator)) int {
	var c bumpAllocator
	alloc(&c)
	return int(c.next)
}

func ceilDiv(n, size int) int { return (n + size - 1) / size }
func roundUp(n, size int) int { return ceilDiv(n, size) * size }

// offsetBy returns the address that lies this many bytes after at.
func offsetBy(at cu.DevicePtr, bytes int) cu.DevicePtr { return at + cu.DevicePtr(bytes) }
