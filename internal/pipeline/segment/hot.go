package segment

import (
	"context"
	"slices"
)

// isolationLimit is the squared distance beyond which a pixel is unlike another, given many distances between neighbours.
// It is so far out that at most one pixel in fifty can be unlike all its neighbours.
func isolationLimit(distances []float64) float64 { return 4 * quantile(distances, 0.98) }

// dropHotPixels takes out of the sample the pixels that stand alone, and those a hundred times as bright as nearly all others.
func (l *Learner) dropHotPixels(ctx context.Context, k int) error {
	rows := l.Features.gather(pick(l.sample, pixel.own))
	distances, lengths := make([]float64, len(l.sample)), squaredLengths(rows)
	if l.Coherent {
		for i, p := range l.sample {
			distances[i] = l.isolation(p)
		}
	} else {
		steps, err := stepsToNearest(ctx, rows)
		if err != nil {
			return err
		}
		distances = squaredLengths(steps)
	}
	var kept []pixel
	farthest, longest := isolationLimit(distances)+1e-10, 1e4*quantile(lengths, 1-tailShare)
	for i, p := range l.sample {
		if distances[i] <= farthest && lengths[i] <= longest {
			kept = append(kept, p)
		}
	}
	if len(kept) >= 10*max(k, 5) { // among fewer, none can be called odd
		l.sample = kept
	}
	return nil
}

// isolation is a pixel's squared distance from its second most alike neighbour. A pair of hot pixels then stands alone, but a line does not.
func (l *Learner) isolation(p pixel) float64 {
	distances := []float64{0}
	for _, j := range p.neighbours {
		if j >= 0 {
			distances = append(distances, float64(squaredDistance(l.Features.row(p.index), l.Features.row(j))))
		}
	}
	slices.Sort(distances)
	return distances[min(2, len(distances)-1)]
}

func squaredDistance(a, b []float32) (sum float32) {
	for c, value := range a {
		sum += (value - b[c]) * (value - b[c])
	}
	return sum
}
