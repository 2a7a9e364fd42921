package bench

import (
	"math"
	"time"
)

// A stopwatch keeps the least of several laps.
type stopwatch struct {
	runs        int // that remain
	first, last time.Time
	least       float64
}

// patience is the time after which no further run starts. A long run is steady enough.
const patience = 5 * time.Second

// lap ends the current run, if there is one, and reports whether to make another.
func (w *stopwatch) lap() bool {
	now := time.Now()
	if w.first.IsZero() {
		w.first, w.least = now, math.Inf(1)
	} else {
		w.least = min(w.least, max(now.Sub(w.last), time.Nanosecond).Seconds())
		w.runs--
	}
	w.last = now
	return w.runs > 0 && now.Sub(w.first) < patience
}

// quickest returns the seconds of the best run of work.
func quickest(runs int, work func() error) (float64, error) {
	watch := stopwatch{runs: runs}
	for watch.lap() {
		if err := work(); err != nil {
			return 0, err
		}
	}
	return watch.least, nil
}
