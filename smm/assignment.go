package smm

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

// An assignment maps each row to the nearest of the lines that a state's spikes span.
type assignment struct {
	data   *dataset
	state  *state
	labels []int
	// Weighted squared distances from the nearest line, and from the second nearest.
	misfits, secondMisfits []float64
}

func (d *dataset) assign(ctx context.Context, s *state) (*assignment, error) {
	far := slices.Repeat([]float64{math.Inf(1)}, d.size())
	a := &assignment{data: d, state: s, labels: make([]int, d.size()), misfits: far, secondMisfits: slices.Clone(far)}
	return a, d.scanDistances(ctx, s, func(k, first int, distances []float64) {
		for i, distance := range distances {
			row := first + i
			a.secondMisfits[row] = min(a.secondMisfits[row], max(a.misfits[row], distance))
			if distance < a.misfits[row] {
				a.misfits[row], a.labels[row] = distance, k
			}
		}
	})
}

// removalCosts returns, for each line, how much the total misfit would grow without it.
func (a *assignment) removalCosts() []float64 {
	removalCosts := make([]float64, len(a.state.weights))
	for row, k := range a.labels {
		removalCosts[k] += a.secondMisfits[row] - a.misfits[row]
	}
	return removalCosts
}

// drawMembers draws a row of each component, in proportion to the misfits. One with no rows gets row 0.
func (a *assignment) drawMembers(rng *rand.Rand) []int {
	members, totals := make([]int, len(a.state.weights)), make([]float64, len(a.state.weights))
	for row, k := range a.labels {
		if totals[k] += a.misfits[row]; rng.Float64()*totals[k] < a.misfits[row] {
			members[k] = row
		}
	}
	return members
}
