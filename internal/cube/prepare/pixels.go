package prepare

import "github.com/smmgpu/smmgpu/internal/cube"

// forSpectra returns the filter with a mask for the spectra of g, and not for all its pixels.
func (f Filter) forSpectra(g cube.Geometry) Filter {
	if f.Mask == nil || g.Placement == nil {
		return f
	}
	var mask []bool
	for pixel, present := range g.Present() {
		if present {
			mask = append(mask, f.Mask[pixel])
		}
	}
	f.Mask = mask
	return f
}

// expandToGrid extends the statuses of g's spectra to all its pixels, marking those with no spectrum as absent.
func (r *Rows) expandToGrid(g cube.Geometry) {
	if r.Used == nil || g.Placement == nil {
		return
	}
	statuses, next := make([]pixelStatus, g.Pixels()), 0
	for pixel, present := range g.Present() {
		if statuses[pixel] = absent; present {
			statuses[pixel], next = r.statuses[next], next+1
		}
	}
	r.setStatuses(statuses)
}

func (r *Rows) setStatuses(statuses []pixelStatus) {
	r.statuses, r.Used = statuses, make([]bool, len(statuses))
	for pixel, status := range statuses {
		r.Used[pixel] = status == used
	}
	r.Pixels = r.PixelsIn(0, len(statuses))
}

// PixelsIn counts the pixels [from, to) by status.
func (r *Rows) PixelsIn(from, to int) Pixels {
	var counts [absent + 1]int
	for _, status := range r.statuses[from:to] {
		counts[status]++
	}
	return Pixels{to - from, counts[used], counts[masked], counts[missing], counts[allZero], counts[absent]}
}

// Plus adds two counts.
func (p Pixels) Plus(q Pixels) Pixels {
	return Pixels{p.Total + q.Total, p.Used + q.Used, p.Masked + q.Masked, p.NoData + q.NoData, p.AllZero + q.AllZero, p.Absent + q.Absent}
}
