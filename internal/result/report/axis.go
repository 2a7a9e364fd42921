package report

import (
	"fmt"
	"math"
)

// extent is the side of a chart's plot, in its own units.
const extent = 4000

// An axis maps values from Low to High onto a side of a plot.
type axis struct {
	Title     string
	Low, High float64
	Ticks     []tick
	// integer keeps the ticks at whole numbers, and includeZero keeps 0 in the range.
	integer, includeZero bool
}

// A tick is a mark on an axis. At is a percentage of the plot's side.
type tick struct{ At, Label string }

// setRange sets the range to that of the finite values, with a margin, and adds the ticks.
func (a *axis) setRange(lists [][]float64, vertical bool) {
	low, high := math.Inf(1), math.Inf(-1)
	if a.includeZero {
		low, high = 0, 0
	}
	for _, values := range lists {
		for _, value := range values {
			if finite(4 * value) {
				low, high = min(low, value), max(high, value)
			}
		}
	}
	if low > high {
		low, high = 0, 0
	}
	margin := (high - low) * 0.03
	if size := max(-low, high); margin <= 1e-12*size || margin < 1e-300 {
		margin = max(size*0.03, 1)
	}
	if a.Low, a.High = low-margin, high+margin; a.includeZero && low == 0 {
		a.Low = 0
	}
	a.addTicks(vertical)
}

// addTicks puts a few ticks at multiples of 1, 2 or 5 times a power of ten.
func (a *axis) addTicks(vertical bool) {
	least := (a.High - a.Low) / 6.5
	power := math.Floor(math.Log10(least))
	step := math.Pow(10, power)
	for _, factor := range []float64{1, 2, 5, 10} {
		if step*factor >= least {
			step *= factor
			break
		}
	}
	if a.integer {
		step = max(step, 1)
	}
	size := max(-a.Low, a.High)
	digits := int(math.Floor(math.Log10(size))-power) + 1
	for i := math.Ceil(a.Low / step); i*step <= a.High; i++ {
		value := i*step + 0 // not −0
		label := rounded(value, max(digits, 4))
		for _, unit := range []struct {
			size   float64
			suffix string
		}{{1e3, "k"}, {1e6, "M"}, {1e9, "G"}} {
			if value != 0 && size >= 10*unit.size && size < 1e4*unit.size && step >= unit.size/10 {
				label = rounded(value/unit.size, max(digits, 4)) + unit.suffix
			}
		}
		a.Ticks = append(a.Ticks, tick{a.percent(value, vertical), label})
	}
}

// share is how far along the axis a value lies, from 0 to 1. A vertical axis is measured from its top.
func (a *axis) share(value float64, vertical bool) float64 {
	share := min(max((value-a.Low)/(a.High-a.Low), 0), 1)
	if vertical {
		return 1 - share
	}
	return share
}

func (a *axis) percent(value float64, vertical bool) string {
	return fmt.Sprintf("%.2f%%", 100*a.share(value, vertical))
}

func (a *axis) place(value float64, vertical bool) int {
	return int(extent*a.share(value, vertical) + 0.5)
}
