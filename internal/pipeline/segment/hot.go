package segment

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// A pixel is hot unless this many others of the image resemble it,
	leastAlike = 6
	// or, if fewer than two of its neighbours do, this share of them.
	leastAlikeShare = 0.005
)

// isolationLimit is the squared distance beyond which a pixel is unlike another, given many distances between neighbours.
// It is so far out that at most one pixel in fifty can be unlike all its neighbours.
func isolationLimit(distances []float64) float64 { return 4 * quantile(distances, 0.98) }

// A likeness says which spectra resemble each other.
type likeness struct {
	// limit is the squared distance beyond which they do not. usual is the squared length that few exceed.
	limit, usual float64
}

// holds allows b a factor of two in brightness. An unusually bright spectrum may also differ by a tenth of its length.
func (l likeness) holds(a, b []float64) bool {
	aa, ab, bb := floats.Dot(a, a), floats.Dot(a, b), floats.Dot(b, b)
	scale := min(max(ab/(bb+1e-300), 0.5), 2)
	return aa-2*scale*ab+scale*scale*bb <= max(l.limit, 0.01*(aa-l.usual))
}

// count returns how many of the rows resemble a, up to a limit.
func (l likeness) count(a []float64, rows *mat.Dense, limit int) (count int) {
	const stride = 1000003 // a prime, so that the search soon meets every part of the image
	for i, n := 0, rowsOf(rows).N; i < n && count < limit; i++ {
		if l.holds(a, rows.RawRowView(i*stride%n)) {
			count++
		}
	}
	return count
}

// dropHotPixels sets the sample: the drawn pixels, less those of a kind too rare to be a region. It also drops
// those ten thousand times as bright as nearly all others, beside which the noise would be lost in rounding.
func (l *Learner) dropHotPixels(ctx context.Context) error {
	rows, err := l.features.Gather(pick(l.drawn, pixel.own))
	if err != nil {
		return err
	}
	isolations, err := l.isolations(ctx, rows)
	if err != nil {
		return err
	}
	lengths := squaredLengths(rows)
	alike := likeness{isolationLimit(isolations) + 1e-10, quantile(lengths, 1-tailShare)}
	n, _ := l.rows.Dims()
	few := max(min(leastAlike*len(l.drawn)/n, len(l.drawn)/100), 1)
	many := max(int(leastAlikeShare*float64(len(l.drawn))), few)

	var kept []pixel
	var values []float64
	for i, p := range l.drawn {
		row, needed := rows.RawRowView(i), few
		if l.Coherent && isolations[i] > alike.limit {
			if alone, err := l.standsAlone(p, alike); err != nil {
				return err
			} else if alone {
				needed = many
			}
		}
		if alike.count(row, rows, needed+1) > needed && (lengths[i] <= 1e8*alike.usual || alike.usual == 0) {
			kept, values = append(kept, p), append(values, row...)
		}
	}
	if l.sample, l.own = l.drawn, rows; len(kept) >= 10*max(l.k, 5) { // among fewer, none can be called odd
		l.sample, l.own = kept, mat.NewDense(len(kept), rowsOf(rows).D, values)
	}
	return nil
}

// standsAlone is whether fewer than two neighbours resemble a pixel. A pair of hot pixels stands alone, but a line does not.
func (l *Learner) standsAlone(p pixel, alike likeness) (bool, error) {
	window, err := l.features.Gather(slices.DeleteFunc(append([]int{p.index}, p.neighbours[:]...), func(j int) bool { return j < 0 }))
	if err != nil {
		return false, err
	}
	return alike.count(window.RawRowView(0), window, 3) < 3, nil
}

// isolations are the drawn pixels' squared distances from their second most alike
// neighbour. Where neighbours are not alike, the most alike of the rows takes that place.
func (l *Learner) isolations(ctx context.Context, rows *mat.Dense) ([]float64, error) {
	if !l.Coherent {
		steps, err := stepsToNearest(ctx, rows)
		if err != nil {
			return nil, err
		}
		return squaredLengths(steps), nil
	}
	sorted, err := sortedDistances(l.features, l.drawn, slices.Repeat([]float32{1}, rowsOf(rows).D))
	isolations := make([]float64, len(sorted))
	for i, distances := range sorted {
		if len(distances) > 0 {
			isolations[i] = distances[min(1, len(distances)-1)]
		}
	}
	return isolations, err
}
