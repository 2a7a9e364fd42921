package report

import (
	"bytes"
	"image"
	"image/jpeg"
	"math"
	"slices"
)

// A film adds up what a lens sees in each cell: three channels, and the count of pixels.
type film struct {
	lattice
	sums [][4]float32
	lit  int // the cells that have a pixel
}

func newFilm(l lattice) *film { return &film{lattice: l, sums: make([][4]float32, l.cells())} }

func (f *film) expose(cell int, a, b, c float64) {
	sum := &f.sums[cell]
	if sum[3] == 0 {
		f.lit++
	}
	sum[0], sum[1], sum[2], sum[3] = sum[0]+float32(a), sum[1]+float32(b), sum[2]+float32(c), sum[3]+1
}

// stretch returns the offset and gain that take all but the extremes of a channel to between 0 and 1.
func (f *film) stretch(channel int) (offset, gain float32) {
	var sample []float32
	for i, stride := 0, f.lit/10_000|1; i < len(f.sums); i++ {
		if sum := f.sums[i]; sum[3] > 0 {
			sample, i = append(sample, sum[channel]/sum[3]), i+stride-1
		}
	}
	slices.Sort(sample)
	for _, tail := range []int{len(sample) / 100, 0} {
		if low, high := sample[tail], sample[len(sample)-1-tail]; high-low > 1e-6 {
			return -low / (high - low), 1 / (high - low)
		}
	}
	return 0.5, 0
}

// develop encodes the picture: exactly if it is small, and else as a JPEG, in which empty cells are black.
func (f *film) develop(trueColor bool) (bitmap, error) {
	const mostExact, shades, gamma = 1 << 17, 1024, 0.7
	var offsets, gains [3]float32
	for c := range 3 {
		offsets[c], gains[c] = f.stretch(c)
	}
	var tones [shades + 1]uint8
	for i := range tones {
		tones[i] = uint8(255*math.Pow(float64(i)/shades, gamma) + 0.5)
	}
	photo := image.NewRGBA(image.Rect(0, 0, f.cols, f.rows))
	for cell, sum := range f.sums {
		if sum[3] == 0 {
			continue
		}
		var rgb [3]float32
		for c := range rgb {
			rgb[c] = offsets[c] + gains[c]*sum[c]/sum[3]
		}
		if !trueColor {
			rgb = opponent(rgb)
		}
		for c, value := range rgb {
			photo.Pix[4*cell+c] = tones[min(max(int(value*shades), 0), shades)]
		}
		photo.Pix[4*cell+3] = 0xff
	}
	var file bytes.Buffer
	if f.cells() <= mostExact {
		err := pngEncoder.Encode(&file, photo)
		return bitmap{f.lattice, "png", file.Bytes()}, err
	}
	err := jpeg.Encode(&file, photo, &jpeg.Options{Quality: 85})
	return bitmap{f.lattice, "jpeg", file.Bytes()}, err
}

// opponent takes three values as lightness, orange against blue, and green against purple.
func opponent(v [3]float32) [3]float32 {
	light, orange, green := 0.08+0.72*v[0], v[1]-0.5, v[2]-0.5
	return [3]float32{light + 0.4*orange - 0.2*green, light + 0.2*green, light - 0.4*orange - 0.2*green}
}
