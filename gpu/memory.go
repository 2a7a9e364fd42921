//go:build linux && amd64 && cgo && !nogpu

package gpu

import (
	"cmp"
	"errors"
	"fmt"

	"gorgonia.org/cu"

	"github.com/smmgpu/smmgpu/internal/numeric/perrow"
	"github.com/smmgpu/smmgpu/internal/text/human"
)

// memory accounts for a device's memory. Rows and per-row tables have allocations
// of their own. Every pass takes its buffers from one workspace, which only grows.
//
// The budget is only a guide, because other programs allocate too. Any allocation may be refused.
type memory struct {
	sharers   int // the processes that use the device
	budget    int // bytes that this process may take
	reserve   int // the part of the budget that the rows leave: half for tables, and half for the workspace
	allocated int
	workspace allocation
}

type allocation struct {
	at    cu.DevicePtr
	bytes int
}

// A noRoomError says that even the smallest form of some work does not fit.
type noRoomError struct {
	index, bytes int
	bus          string
}

func (e noRoomError) Error() string {
	return fmt.Sprintf("GPU %d is out of memory: it has no room for %s more; 'nvidia-smi -i %s' shows what else uses it",
		e.index, human.Bytes(float64(e.bytes)), e.bus)
}

func (noRoomError) Is(target error) bool { return target == perrow.ErrUnavailable }

func isNoRoom(err error) bool { return errors.As(err, new(noRoomError)) }

// plan sets the first budget, and the reserve.
func (m *memory) plan() error {
	const maxReserve = 2 << 30
	err := m.measure()
	m.reserve = min(m.budget/2, maxReserve)
	return err
}

func (m *memory) measure() error {
	free, total, err := cu.MemInfo()
	usable := min(m.allocated+int(free), int(total)/m.sharers)
	m.budget = usable - usable/16 // the driver needs some too, and rounds allocations up
	return err
}

// available counts the current workspace as free.
func (m *memory) available() int { return m.budget - m.allocated + m.workspace.bytes }

// allocate returns false if the bytes would not leave so much spare, or if the driver refuses them.
func (m *memory) allocate(a *allocation, bytes, spare int) (bool, error) {
	if err := m.measure(); err != nil || bytes+spare > m.available() {
		return false, err
	}
	if a == &m.workspace || m.allocated+bytes > m.budget {
		if err := m.free(&m.workspace); err != nil {
			return false, err
		}
	}
	at, err := cu.MemAlloc(int64(bytes))
	if errors.Is(err, cu.OutOfMemory) {
		return false, nil
	}
	if err == nil {
		*a, m.allocated = allocation{at, bytes}, m.allocated+bytes
	}
	return err == nil, err
}

func (m *memory) free(a *allocation) error {
	if a.bytes == 0 {
		return nil
	}
	at := a.at
	*a, m.allocated = allocation{}, m.allocated-a.bytes
	return cu.MemFree(at)
}

// useWorkspace grows the workspace to the size that alloc needs, and then runs alloc on it.
func (q *queue) useWorkspace(alloc func(*bumpAllocator)) {
	if bytes := sizeOf(alloc); bytes > q.workspace.bytes {
		q.mustAllocate(&q.workspace, bytes, 0)
	}
	alloc(&bumpAllocator{q.workspace.at})
}

// allocTables makes an allocation for buffers that outlast a pass, and runs alloc on it.
func (q *queue) allocTables(a *allocation, alloc func(*bumpAllocator)) {
	q.mustAllocate(a, sizeOf(alloc), q.reserve/2)
	alloc(&bumpAllocator{a.at})
}

func (q *queue) mustAllocate(a *allocation, bytes, spare int) {
	if q.err != nil {
		return
	}
	if done, err := q.allocate(a, bytes, spare); !done {
		q.err = cmp.Or(err, error(noRoomError{q.index, bytes, q.spec.Bus}))
	}
}

// freeTables frees allocations from outside the device's thread.
func (d *device) freeTables(allocations ...*allocation) error {
	return d.release(func() (err error) {
		for _, a := range allocations {
			err = cmp.Or(err, d.free(a))
		}
		return err
	})
}

// A bumpAllocator hands out consecutive buffers from one allocation.
type bumpAllocator struct{ next cu.DevicePtr }

const alignment = 256

// take aligns buffers as the driver would, and leaves a gap in which tests can see an overrun.
func (c *bumpAllocator) take(bytes int) cu.DevicePtr {
	at := c.next
	c.next += cu.DevicePtr(roundUp(bytes, alignment) + alignment)
	return at
}

// doubles takes values of 8 bytes, and singles those of 4.
func (c *bumpAllocator) doubles(count int) cu.DevicePtr { return c.take(8 * count) }
func (c *bumpAllocator) singles(count int) cu.DevicePtr { return c.take(4 * count) }

// sizeOf returns the bytes that alloc needs, by a dry run from address 0.
func sizeOf(alloc func(*bumpAllocator)) int {
	var c bumpAllocator
	alloc(&c)
	return int(c.next)
}

func ceilDiv(n, size int) int { return (n + size - 1) / size }
func roundUp(n, size int) int { return ceilDiv(n, size) * size }

// offsetBy returns the address that lies this many bytes after at. A null address stays null.
func offsetBy(at cu.DevicePtr, bytes int) cu.DevicePtr {
	if at == 0 {
		return 0
	}
	return at + cu.DevicePtr(bytes)
}
