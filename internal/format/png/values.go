package png

import (
	"context"
	"fmt"
	"image"
	"maps"
	"slices"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/sys/parallel"
	"github.com/smmgpu/smmgpu/internal/text/human"
)

// manyColors is more than a drawing of regions is likely to have.
const manyColors = 256

func (h header) array(picture image.Image) *cube.Array {
	a := &cube.Array{Type: fmt.Sprintf("uint%d", max(h.depth, 8)), Dims: h.dims, Axes: []string{cube.Rows, cube.Cols}, FitsFloat32: true}
	var value func(x, y int) float64
	switch indexed, isIndexed := picture.(*image.Paletted); {
	case isIndexed:
		a.Format, a.Notes = "PNG, palette", []string{"each pixel is read as its index in the palette, whatever its colour"}
		value = func(x, y int) float64 { return float64(indexed.ColorIndexAt(x, y)) }
	case h.grey:
		a.Format = fmt.Sprintf("PNG, %d-bit grey", h.depth)
		step := uint64(0xffff / (1<<h.depth - 1)) // levels are stretched to 16 bits
		value = func(x, y int) float64 { return float64(colorAt(picture, x, y) & 0xffff / step) }
	default:
		labels := labelColors(picture)
		a.Format, a.Type, a.FitsFloat32 = "PNG, colour", "uint32", false
		a.Notes = []string{fmt.Sprintf("each colour is read as a label: black and transparent are 0, beside %s", human.Count(len(labels)-1, "other"))}
		if len(labels) > manyColors {
			a.Warnings = []string{fmt.Sprintf("it has %d colours: if its edges were smoothed, save it without anti-aliasing", len(labels)-1)}
		}
		value = func(x, y int) float64 { return float64(labels[colorAt(picture, x, y)]) }
	}
	a.Read = func(ctx context.Context, put func(cube.Box) error) error {
		return parallel.Ordered(ctx, h.dims[0], nil, func(row *[]float64, y int) error {
			*row = (*row)[:0]
			for x := range h.dims[1] {
				*row = append(*row, value(x, y))
			}
			return put(cube.Box{Start: [3]int{y}, Size: [3]int{1, h.dims[1], 1}, Strides: [3]int{0, 1}, Values: *row})
		}, nil)
	}
	return a
}

// colorAt packs 16 bits each of red, green and blue, not multiplied by alpha. A transparent pixel is black.
func colorAt(picture image.Image, x, y int) uint64 {
	var r, g, b, alpha uint32
	switch p := picture.(type) {
	case *image.NRGBA:
		c := p.NRGBAAt(x, y)
		r, g, b, alpha = 0x101*uint32(c.R), 0x101*uint32(c.G), 0x101*uint32(c.B), uint32(c.A)
	case *image.NRGBA64:
		c := p.NRGBA64At(x, y)
		r, g, b, alpha = uint32(c.R), uint32(c.G), uint32(c.B), uint32(c.A)
	default: // the decoder's other images are opaque
		r, g, b, alpha = p.At(x, y).RGBA()
	}
	if alpha == 0 {
		return 0
	}
	return uint64(r)<<32 | uint64(g)<<16 | uint64(b)
}

// labelColors numbers the colours in ascending order. Black is 0 even if it is absent.
func labelColors(picture image.Image) map[uint64]int {
	labels, size := map[uint64]int{0: 0}, picture.Bounds().Size()
	for y := range size.Y {
		for x := range size.X {
			labels[colorAt(picture, x, y)] = 0
		}
	}
	for label, color := range slices.Sorted(maps.Keys(labels)) {
		labels[color] = label
	}
	return labels
}
