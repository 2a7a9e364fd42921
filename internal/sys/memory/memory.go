// Package memory makes large allocations within a budget for the process.
//
// A matrix that exceeds the budget is a mapping of a scratch file. Code uses it like any
// other slice: the system reads ahead as a pass goes by, and Relieve lets go of the pages behind it.
package memory

import (
	"fmt"
	"runtime/debug"
	"sync"
	"unsafe"

	"github.com/smmgpu/smmgpu/internal/text/human"
)

const (
	// addressable stands in for the limit where the system does not give one.
	addressable = 1 << 46
	// Smaller matrices are not accounted for.
	leastAccounted = 1 << 20
	// overhead is for the program, its buffers and its garbage.
	overhead = 96 << 20
)

// A Budget bounds the process's resident memory.
type Budget struct {
	Bytes int
	// Scratch is the folder for what does not fit. OnSpill, if set, is told the size of each such matrix.
	Scratch string
	OnSpill func(bytes int)
}

var state struct {
	sync.Mutex
	Budget                             // zero in a program that sets none
	held     int                       // bytes of the accounted matrices on the heap
	onHeap   map[uintptr]int           // their sizes, by address
	mappings map[unsafe.Pointer][]byte // of scratch files
}

// Limit is the memory of the machine, or of the container or job if that is less.
func Limit() int { return int(limit()) }

// SetBudget applies to the matrices that are made from now on. It also takes charge of the garbage collector.
func SetBudget(b Budget) {
	state.Lock()
	defer state.Unlock()
	state.Budget, state.onHeap = b, map[uintptr]int{}
}

// window is the share of the budget that scratch files may have resident.
func window() int { return min(state.Bytes/8, 1<<30) }

// Room is how many bytes are left for things that cannot go to a scratch file.
func Room() int {
	state.Lock()
	defer state.Unlock()
	if state.Bytes == 0 {
		return Limit()
	}
	room := state.Bytes - state.held - overhead
	if len(state.mappings) > 0 {
		room -= window()
	}
	return max(room, state.Bytes/8)
}

// Check reports whether this many bytes are more than the Room.
// It takes a float64, so that a product of untrusted sizes cannot overflow.
func Check(bytes float64) error {
	if room := float64(Room()); bytes > room {
		return fmt.Errorf("%s of memory is needed, and there is room for %s", human.Bytes(bytes), human.Bytes(room))
	}
	return nil
}

// Matrix returns rows × columns zeros. It refuses what cannot be had, where the Go runtime would end the process.
func Matrix[T float32 | float64](rows, columns int) ([]T, error) {
	size := int(unsafe.Sizeof(T(0)))
	bytes := float64(rows) * float64(columns) * float64(size)
	if bytes < leastAccounted {
		return make([]T, rows*columns), nil
	}
	if mustSpill(bytes) {
		block, err := spill(int(bytes))
		if err != nil {
			return nil, err
		}
		return unsafe.Slice((*T)(unsafe.Pointer(&block[0])), rows*columns), nil
	}
	if err := Check(bytes); err != nil {
		return nil, err
	}
	values := make([]T, rows*columns)
	account(unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), len(values)*size))
	return values, nil
}

// mustSpill keeps a part of the budget for the models, the maps and the report.
func mustSpill(bytes float64) bool {
	state.Lock()
	defer state.Unlock()
	return state.Bytes > 0 && bytes < addressable && float64(state.held)+bytes > float64(state.Bytes-max(state.Bytes/6, 256<<20))
}

func account(block []byte) {
	preferHugePages(block)
	state.Lock()
	defer state.Unlock()
	if state.Bytes > 0 {
		state.onHeap[uintptr(unsafe.Pointer(&block[0]))] = len(block)
		state.held += len(block)
		tuneCollector()
	}
}

// tuneCollector is needed because Go lets garbage grow as large as the live heap, most of which is the matrices.
func tuneCollector() {
	const garbage = 48 << 20
	debug.SetGCPercent(min(max(100*garbage/max(state.held, 1), 2), 100))
	if len(state.mappings) > 0 {
		// The threads go on touching pages until the next Relieve, so the window needs a margin.
		debug.SetMemoryLimit(int64(max(state.Bytes-3*window(), overhead)))
	}
}

// Release gives back a whole matrix, which must not be used again. One that is not released lasts until the process ends.
func Release[T float32 | float64](values []T) {
	state.Lock()
	defer state.Unlock()
	at := unsafe.Pointer(unsafe.SliceData(values))
	if block, mapped := state.mappings[at]; mapped {
		unmap(block)
		delete(state.mappings, at)
	}
	state.held -= state.onHeap[uintptr(at)]
	delete(state.onHeap, uintptr(at))
}
