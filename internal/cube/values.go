package cube

import (
	"context"
	"math"
	"slices"
)

// A Scale turns stored values into those that the file means: gain·stored + offset.
// Each list is empty, has one entry for all the bands, or has one for each.
type Scale struct{ Gains, Offsets []float64 }

// NewScale returns nil if the gains and offsets change nothing.
func NewScale(gains, offsets []float64) *Scale {
	if !slices.ContainsFunc(gains, func(g float64) bool { return g != 1 }) && !slices.ContainsFunc(offsets, func(o float64) bool { return o != 0 }) {
		return nil
	}
	return &Scale{gains, offsets}
}

// AddNoData makes Read give NaN for one more value.
func (a *Array) AddNoData(value float64) {
	read := a.Read
	a.Read = func(ctx context.Context, put func(Box) error) error {
		return read(ctx, func(box Box) error { box.blank(value); return put(box) })
	}
}

// blankMissing replaces with NaN every value that the file declares to be no measurement.
func (a *Array) blankMissing(b Box) {
	if a.NoData != nil {
		b.blank(*a.NoData)
	}
	for _, value := range a.Missing {
		b.blank(value)
	}
	for i := 0; a.Valid != nil && i < len(b.Values); i++ {
		if b.Values[i] < a.Valid[0] || b.Values[i] > a.Valid[1] {
			b.Values[i] = math.NaN()
		}
	}
}

// blank replaces a value with NaN. A huge one, such as −3.4028235e38, is often printed
// with too few digits, and no measurement lies near it. So three digits make a match.
func (b Box) blank(value float64) {
	var slack float64
	if size := math.Abs(value); size > 1e18 && !math.IsInf(size, 0) {
		slack = 5e-3 * size
	}
	for i, v := range b.Values {
		if v == value || math.Abs(v-value) <= slack {
			b.Values[i] = math.NaN()
		}
	}
}
