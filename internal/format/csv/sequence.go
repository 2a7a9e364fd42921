package csv

import (
	"slices"
)

// isOrdered is whether two or more values strictly rise, or strictly fall.
func isOrdered(values []float64) bool {
	rises, falls := true, true
	for i := 1; i < len(values); i++ {
		rises, falls = rises && values[i] > values[i-1], falls && values[i] < values[i-1]
	}
	return len(values) > 1 && (rises || falls)
}

// isCounting is whether values count from 0 or from 1.
func isCounting(values []float64) bool {
	for i, value := range values {
		if value != values[0]+float64(i) {
			return false
		}
	}
	return len(values) > 0 && (values[0] == 0 || values[0] == 1)
}

// isEven is whether values are spaced like a spectrometer's bands: most steps are like the one before.
// They may step back twice, as where detectors overlap.
func isEven(values []float64) bool {
	const fewest, many = 8, 32
	if len(values) < fewest {
		return false
	}
	ratio := 1.15
	if len(values) >= many { // chance is ruled out, so the steps may be coarsely rounded
		ratio = 2.01
	}
	alike, back, direction := 0, 0, values[len(values)-1]-values[0]
	for i := 1; i < len(values); i++ {
		step := values[i] - values[i-1]
		if step*direction <= 0 {
			back++
		} else if change := step / (values[i-1] - values[max(i-2, 0)]); change <= ratio && change >= 1/ratio {
			alike++
		}
	}
	return back <= min(2, len(values)/fewest) && alike+3*back >= (len(values)-2)*9/10 && 2*alike >= len(values)-2
}

func distinct(values []float64) int { return len(slices.Compact(slices.Sorted(slices.Values(values)))) }
