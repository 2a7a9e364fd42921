package subprocess

import (
	"os"
	"sync/atomic"
	"time"
)

const (
	tick = 50 * time.Millisecond
	// waitFactor is how much longer a step may wait, as for a slow disk, than it may compute.
	waitFactor = 20
)

// An allowance is the processor time that a step may take, and the clock's reading at its start.
type allowance struct{ length, start time.Duration }

// allowed is that of the step under way, or nil between answers.
var allowed atomic.Pointer[allowance]

// Allow begins a step of an answer. Unless the answer or another step comes within this much
// processor time, the child ends, and its parent gets [ErrStuck].
func Allow(length time.Duration) { allowed.Store(&allowance{length, processorTime()}) }

// watch counts waiting in ticks, so that time spent suspended does not count.
func watch() {
	var step *allowance
	var waited time.Duration
	for range time.Tick(tick) {
		used, now := processorTime(), allowed.Load()
		if waited += tick; now != step {
			step, waited = now, 0
		}
		if step != nil && max(used-step.start, waited/waitFactor) > step.length {
			os.Exit(exitStuck)
		}
	}
}
