package memory

import (
	"fmt"
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/smmgpu/smmgpu/internal/text/human"
)

// reliefInterval is so short that no machine touches much memory within it.
const reliefInterval = 500 * time.Microsecond

var (
	spilled    atomic.Bool
	lastRelief atomic.Int64 // since start
	start      = time.Now()
)

func spill(bytes int) ([]byte, error) {
	state.Lock()
	defer state.Unlock()
	block, err := mapScratch(state.Scratch, bytes)
	if err != nil {
		return nil, fmt.Errorf("%s do not fit in memory, and cannot go to a scratch file in %s (%w): name another folder with --scratch, or raise --memory",
			human.Bytes(float64(bytes)), state.Scratch, err)
	}
	if state.mappings == nil {
		state.mappings = map[unsafe.Pointer][]byte{}
	}
	state.mappings[unsafe.Pointer(&block[0])] = block
	tuneCollector()
	if !spilled.Swap(true) {
		go func() { // for the loops that do not call Relieve
			for range time.Tick(10 * reliefInterval) {
				Relieve()
			}
		}()
	}
	if state.OnSpill != nil {
		state.OnSpill(bytes)
	}
	return block, nil
}

// Relieve lets go of the scratch files' pages if too many are resident. Their contents are kept, so it is safe at
// any time. A loop over a matrix calls it every few megabytes. It costs next to nothing if there is no scratch file.
func Relieve() {
	if !spilled.Load() {
		return
	}
	now, last := int64(time.Since(start)), lastRelief.Load()
	if now-last < int64(reliefInterval) || !lastRelief.CompareAndSwap(last, now) {
		return
	}
	state.Lock()
	defer state.Unlock()
	if residentInFiles() > window() {
		for _, block := range state.mappings {
			dropPages(block)
		}
	}
}
