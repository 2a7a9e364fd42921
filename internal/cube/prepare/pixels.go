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

// spreadOver turns the account of g's spectra into one of all its pixels.
func (r *Rows) spreadOver(g cube.Geometry) {
	if r.Used == nil || g.Placement == nil {
		return
	}
	fates, next := make([]fate, g.Pixels()), 0
	for pixel, present := range g.Present() {
		if fates[pixel] = absent; present {
			fates[pixel], next = r.fates[next], next+1
		}
	}
	r.setFates(fates)
}

func (r *Rows) setFates(fates []fate) {
	r.fates, r.Used = fates, make([]bool, len(fates))
	for pixel, outcome := range fates {
		r.Used[pixel] = outcome == used
	}
	r.Pixels = r.PixelsIn(0, len(fates))
}

// PixelsIn counts what became of pixels [from, to).
func (r *Rows) PixelsIn(from, to int) Pixels {
	var counts [absent + 1]int
	for _, outcome := range r.fates[from:to] {
		counts[outcome]++
	}
	return Pixels{to - from, counts[used], counts[masked], counts[missing], counts[allZero], counts[absent]}
}

// Plus adds two counts.
func (p Pixels) Plus(q Pixels) Pixels {
	return Pixels{p.Total + q.Total, p.Used + q.Used, p.Masked + q.Masked, p.NoData + q.NoData, p.AllZero + q.AllZero, p.Absent + q.Absent}
}
