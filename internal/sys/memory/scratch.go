package memory

import (
	"fmt"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/smmgpu/smmgpu/internal/text/human"
)

// evictionInterval is so short that no machine touches much memory within it.
const evictionInterval = 500 * time.Microsecond

// window is how many bytes of the scratch files may be resident.
func (b *Budget) window() int { return min(b.settings.Bytes/8, 1<<30) }

func (b *Budget) spill(bytes int) ([]byte, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	block, err := mapScratch(b.settings.Scratch, bytes)
	if err != nil {
		return nil, fmt.Errorf("%s do not fit in memory, and cannot go to a scratch file in %s (%w): name another folder with --scratch, or raise --memory",
			human.Bytes(float64(bytes)), b.settings.Scratch, err)
	}
	b.mappings[unsafe.Pointer(&block[0])] = block
	b.reportGrowth()
	if b.evictor.Load() == nil {
		b.evictor.Store(startEvictor(b))
	}
	if b.settings.OnSpill != nil {
		b.settings.OnSpill(bytes, b.settings.Bytes)
	}
	return block, nil
}

// EvictPages drops the scratch files' pages from memory if too many are resident. Their contents are kept, so it is
// safe at any time. A loop over a matrix calls it every few megabytes. It costs almost nothing if nothing has spilled.
func (b *Budget) EvictPages() {
	if b == nil || !b.evictor.Load().isDue() {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if residentInFiles() > b.window() {
		for _, block := range b.mappings {
			dropPages(block)
		}
	}
}

// An evictor limits how often EvictPages works, and calls it on a timer for the loops that do not.
type evictor struct {
	start   time.Time
	last    atomic.Int64 // the time of the last eviction, since start
	done    chan struct{}
	running sync.WaitGroup
}

func startEvictor(b *Budget) *evictor {
	e := &evictor{start: time.Now(), done: make(chan struct{})}
	e.running.Go(func() {
		for ticks := time.Tick(10 * evictionInterval); ; {
			select {
			case <-ticks:
				b.EvictPages()
			case <-e.done:
				return
			}
		}
	})
	return e
}

func (e *evictor) stop() {
	close(e.done)
	e.running.Wait()
}

// isDue is true for one caller in each interval, and never for a nil evictor.
func (e *evictor) isDue() bool {
	if e == nil {
		return false
	}
	now, last := int64(time.Since(e.start)), e.last.Load()
	return now-last >= int64(evictionInterval) && e.last.CompareAndSwap(last, now)
}
