package parallel

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync/atomic"
	"testing"
)

func atThreadCounts(t *testing.T, test func(t *testing.T, threads int)) {
	for _, threads := range []int{1, 2, 7} {
		t.Run(fmt.Sprint(threads, " threads"), func(t *testing.T) {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
			test(t, threads)
		})
	}
}

// unevenDelay makes tasks finish out of order.
func unevenDelay(task int) {
	for range task * 7 % 11 {
		runtime.Gosched()
	}
}

func TestOrderedCommitsInOrderFromFewSlots(t *testing.T) {
	atThreadCounts(t, func(t *testing.T, threads int) {
		var pool Pool[int]
		for _, n := range []int{0, 1, 3, 500} {
			next := 0 // unlocked, so that the race detector checks that commits take turns
			err := Ordered(t.Context(), n, &pool,
				func(slot *int, task int) error { *slot = task; unevenDelay(task); return nil },
				func(slot *int, task int) error {
					if task != next || *slot != task {
						return fmt.Errorf("commit %d is of task %d, with the slot of %d", next, task, *slot)
					}
					next++
					return nil
				})
			if err != nil || next != n || len(pool.free) > 2*threads {
				t.Errorf("%d of %d commits from %d slots, error %v", next, n, len(pool.free), err)
			}
		}
	})
}

func TestEachRunsEveryTaskOnce(t *testing.T) {
	atThreadCounts(t, func(t *testing.T, _ int) {
		runs := make([]int, 300)
		err := Each(t.Context(), len(runs), func(task int) error { unevenDelay(task); runs[task]++; return nil })
		for task, n := range runs {
			if n != 1 || err != nil {
				t.Fatalf("task %d ran %d times, error %v", task, n, err)
			}
		}
	})
}

func TestOrderedStops(t *testing.T) {
	const fatal = 20
	broken := errors.New("broken")
	atThreadCounts(t, func(t *testing.T, threads int) {
		for cause, want := range map[string]error{"work": broken, "commit": broken, "cancel": context.Canceled} {
			ctx, cancel := context.WithCancel(t.Context())
			var started, running atomic.Int64
			last := -1
			fail := func(stage string, task int) error {
				if stage == cause && task == fatal {
					return broken
				}
				return nil
			}
			err := Ordered(ctx, 1000, nil, func(_ *int, task int) error {
				started.Add(1)
				running.Add(1)
				defer running.Add(-1)
				unevenDelay(task)
				if fail("cancel", task) != nil {
					cancel()
				}
				return fail("work", task)
			}, func(_ *int, task int) error { last = task; return fail("commit", task) })
			cancel()
			if !errors.Is(err, want) || running.Load() != 0 || int(started.Load()) > fatal+2*threads ||
				cause == "work" && last >= fatal || cause == "commit" && last != fatal {
				t.Errorf("%s: error %v, %d started, %d running, last commit %d", cause, err, started.Load(), running.Load(), last)
			}
		}
	})
}

func TestEachStartsNothingOnceCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := Each(ctx, 5, func(int) error { return errors.New("a task ran") }); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v", err)
	}
}
