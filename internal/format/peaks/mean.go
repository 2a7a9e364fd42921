package peaks

import (
	"errors"
	"maps"
	"math"
	"slices"
)

// A Mean is the mean of many spectra, but for a factor. It keeps only
// the pages of its scale's grid that hold some intensity.
type Mean struct {
	scale   Scale
	spectra int
	pages   map[int64]*page
	recent  [1 << 13]numbered // a cache of pages, by the low bits of their numbers
}

type numbered struct {
	number int64
	page   *page
}

const (
	pageBits  = 8
	pageNodes = 1 << pageBits
	mostPages = 1 << 16 // 384 MiB
)

type page [pageNodes]node

// A node sums the intensity near it, that intensity times its m/z, and the number of points.
type node struct{ intensity, moment, points float64 }

// NewMean returns the mean of no spectra.
func NewMean(scale Scale) *Mean { return &Mean{scale: scale, pages: map[int64]*page{}} }

// A Batch is spectra made ready for a Mean. Batches can be filled concurrently.
type Batch struct {
	spectra int
	points  []point
}

type point struct{ position, mz, intensity float64 }

// Reset empties the batch.
func (b *Batch) Reset() { b.spectra, b.points = 0, b.points[:0] }

// Append adds a copy of a spectrum.
func (b *Batch) Append(scale Scale, s Spectrum) {
	b.spectra++
	for i, mz := range s.MZ {
		if counts(mz, s.Intensity[i]) {
			b.points = append(b.points, point{scale.position(mz), mz, s.Intensity[i]})
		}
	}
}

// Add shares each point between the two nodes beside it. The result
// depends on the order of the spectra, but not on how they are batched.
func (m *Mean) Add(b *Batch) error {
	m.spectra += b.spectra
	for _, p := range b.points {
		below := math.Floor(p.position)
		for side, share := range [2]float64{below + 1 - p.position, p.position - below} {
			at := int64(below) + int64(side)
			number := at >> pageBits
			cached := &m.recent[uint64(number)%uint64(len(m.recent))]
			if cached.page == nil || cached.number != number {
				if *cached = (numbered{number, m.page(number)}); cached.page == nil {
					return errors.New("its m/z values span too wide a range to pick peaks so finely: give a larger --ppm, or --peak-list")
				}
			}
			n := &cached.page[at&(pageNodes-1)]
			n.intensity += share * p.intensity
			n.moment += share * p.intensity * p.mz
			n.points += share
		}
	}
	return nil
}

// page is nil if there is no room for another.
func (m *Mean) page(number int64) *page {
	p := m.pages[number]
	if p == nil && len(m.pages) < mostPages {
		p = new(page)
		m.pages[number] = p
	}
	return p
}

// A curve is the mean's pages end to end, with an empty one at each end and in each gap.
type curve []*page

func (m *Mean) curve() curve {
	empty := new(page)
	c := curve{empty}
	for _, number := range slices.Sorted(maps.Keys(m.pages)) {
		if c = append(c, m.pages[number]); m.pages[number+1] == nil {
			c = append(c, empty)
		}
	}
	return c
}

func (c curve) len() int { return len(c) * pageNodes }

func (c curve) node(i int) node { return c[i>>pageBits][i&(pageNodes-1)] }

// height is the intensity at a node, smoothed with the weights 1, 2, 1.
func (c curve) height(i int) float64 {
	return c.node(i-1).intensity + 2*c.node(i).intensity + c.node(i+1).intensity
}

// total sums the nodes from first to last.
func (c curve) total(first, last int) (sum node) {
	for i := first; i <= last; i++ {
		n := c.node(i)
		sum = node{sum.intensity + n.intensity, sum.moment + n.moment, sum.points + n.points}
	}
	return sum
}
