package report

import (
	"fmt"
	"slices"
)

// The styles of a chart, as the page's style sheet knows them.
const (
	lines  = "lines"
	sticks = "sticks"
	dots   = "dots"
)

// noComponent marks a series that belongs to none.
const noComponent = -1

// A series is the points of one curve.
type series struct {
	component int
	x, y      []float64
	// runs, if set, numbers the stretches of a line. Points of different stretches are not joined.
	runs []int
}

// A chart is drawn as SVG.
type chart struct {
	// ID, if set, lets the page draw a curve again elsewhere.
	ID, Title, Caption, Style string
	X, Y                      axis
	Curves                    []curve
	Marks                     []mark
	Flags                     []flag
}

// A curve is a series as an SVG path.
type curve struct {
	Component int
	Path      string
	// Top and Height are those of the part of the plot that holds the curve and the level 0.
	Top, Height int
}

// A mark is a point that is singled out.
type mark struct {
	X, Y  string
	Large bool
}

// A flag names a place on the x axis, while its component is chosen.
type flag struct {
	Component int
	X, Label  string
	// Drop is its distance from the top, in the screen's pixels. Late is whether it lies in the right half.
	Drop int
	Late bool
}

func newChart(style string, x, y axis, all []series) *chart {
	c := &chart{Style: style, X: x, Y: y}
	c.cover(all)
	c.draw(all, spectrumPoints)
	return c
}

func (c *chart) cover(all []series) {
	var xs, ys [][]float64
	for _, s := range all {
		xs, ys = append(xs, s.x), append(ys, s.y)
	}
	c.X.cover(xs, false)
	c.Y.cover(ys, true)
}

// draw adds the curves, with about this many points in all.
func (c *chart) draw(all []series, points int) {
	for _, s := range all {
		var path []byte
		ground := c.Y.place(0, true)
		previous, top, bottom := -1, ground, ground
		for _, i := range c.thin(s, points/len(all)) {
			x, y := c.X.place(s.x[i], false), c.Y.place(s.y[i], true)
			switch {
			case c.Style == sticks:
				path = fmt.Appendf(path, "M%d %dV%d", x, y, ground)
			case c.Style == lines && previous >= 0 && (s.runs == nil || s.runs[i] == s.runs[previous]):
				path = fmt.Appendf(path, "L%d %d", x, y)
			default:
				path = fmt.Appendf(path, "M%d %dh0", x, y)
			}
			previous, top, bottom = i, min(top, y), max(bottom, y)
		}
		c.Curves = append(c.Curves, curve{s.component, string(path), top, max(bottom-top, 1)})
	}
}

// thin returns the indices of the finite points, or if those are too many, of the lowest and the highest of each stretch.
func (c *chart) thin(s series, most int) (kept []int) {
	for i, y := range s.y {
		if finite(y) && finite(s.x[i]) {
			kept = append(kept, i)
		}
	}
	if len(kept) <= most || c.Style == dots {
		return kept
	}
	var extremes []int
	for stretch := range slices.Chunk(kept, ceilDiv(len(kept), max(most/2, 1))) {
		low, high := stretch[0], stretch[0]
		for _, i := range stretch {
			if s.y[i] < s.y[low] {
				low = i
			} else if s.y[i] > s.y[high] {
				high = i
			}
		}
		extremes = append(extremes, min(low, high), max(low, high))
	}
	return slices.Compact(extremes)
}

func (c *chart) mark(x, y float64, large bool) {
	if finite(x) && finite(y) {
		c.Marks = append(c.Marks, mark{c.X.percent(x, false), c.Y.percent(y, true), large})
	}
}
