package bench

import (
	"math"
	"time"
)

// A stopwatch keeps the shortest of several laps.
type stopwatch struct {
	runs        int // that remain
	first, last time.Time
	shortest    float64
}

// timeLimit is the time after which no further run starts. Long runs vary little, so they need no repeats.
const timeLimit = 5 * time.Second

// lap ends the current run, if there is one, and reports whether to make another.
func (w *stopwatch) lap() bool {
	now := time.Now()
	if w.first.IsZero() {
		w.first, w.shortest = now, math.Inf(1)
	} else {
		w.shortest = min(w.shortest, max(now.Sub(w.last), time.Nanosecond).Seconds())
		w.runs--
	}
	w.last = now
	return w.runs > 0 && now.Sub(w.first) < timeLimit
}

// bestTime returns the seconds of the best run of work.
func bestTime(runs int, work func() error) (float64, error) {
	watch := stopwatch{runs: runs}
	for watch.lap() {
		if err := work(); err != nil {
			return 0, err
		}
	}
	return watch.shortest, nil
}
