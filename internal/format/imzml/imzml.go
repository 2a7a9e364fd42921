// Package imzml reads mass-spectrometry images: an XML index (.imzML) beside the numbers (.ibd).
package imzml

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/peaks"
	"github.com/smmgpu/smmgpu/internal/text/human"
)

// Open describes a pair, given either file, as spectra × bands in the file's order.
func Open(ctx context.Context, path string, o cube.Options) (*cube.Array, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel() // a failure stops the verifier
	var v *verifier
	f, err := openFile(ctx, path, o.Progress, func(ibd part, h header) { v = startVerifier(ctx, ibd, h) })
	if err != nil {
		return nil, err
	}
	c := collection{files: []*file{f}, progress: o.Progress, blame: func(_ int, err error) error { return err }}
	a := &cube.Array{Format: "imzML", Axes: []string{cube.Pixels, cube.Bands}, Files: []string{f.partner}, Close: f.ibd.release}
	bins, origin, err := c.bins(ctx, o.Peaks)
	if err == nil {
		a.Warnings, err = v.wait(o.Progress)
	}
	if err != nil {
		a.Close()
		return nil, err
	}
	if bins == nil {
		f.asStored(a)
	} else {
		f.asPeakTable(a, bins, origin)
	}
	f.place(a)
	f.remark(a)
	return a, nil
}

// asStored gives the array the file's own bands and values.
func (f *file) asStored(a *cube.Array) {
	widest := f.types[f.spectra[0].encodings[intensityRole]]
	for _, s := range f.spectra {
		if t := f.types[s.encodings[intensityRole]]; t != widest && (widest.FitsFloat32() && !t.FitsFloat32() || t.Size > widest.Size) {
			widest = t
		}
	}
	a.Type, a.FitsFloat32 = widest.String(), widest.FitsFloat32()
	a.Notes = append(a.Notes, fmt.Sprintf("the spectra share one axis of %s, and are read as they are", human.Count(len(f.axis), "m/z value")))
	if len(f.axis) > shortAxis {
		a.Notes = append(a.Notes, "the file calls them centroids; to keep fewer, give --peaks")
	}
	f.setBands(a, f.axis, func(row []float64, d *decoder, i int) error {
		intensities, err := d.values(i, intensityRole)
		copy(row, intensities)
		return err
	})
}

// asPeakTable gives the array a band for each bin.
func (f *file) asPeakTable(a *cube.Array, bins *cube.Bins, origin string) {
	a.Type, a.FitsFloat32, a.Spectral.Bins = "float32", true, bins
	reaches := make([]float64, len(bins.Centres))
	for j, centre := range bins.Centres {
		reaches[j] = (bins.High[j] - bins.Low[j]) / 2 / centre * 1e6
	}
	slices.Sort(reaches)
	a.Notes = append(a.Notes, fmt.Sprintf("the bands are %s %s, from m/z %.4f to %.4f; each sums the intensities in a bin, typically of ±%.4g ppm",
		human.Count(len(reaches), "peak"), origin, bins.Centres[0], bins.Centres[len(reaches)-1], reaches[len(reaches)/2]))
	f.setBands(a, bins.Centres, func(row []float64, d *decoder, i int) error {
		s, err := d.spectrum(i)
		if err != nil {
			return err
		}
		peaks.Sum(row, bins, s)
		for j, sum := range row {
			if math.Abs(sum) > math.MaxFloat32 && !math.IsInf(sum, 0) {
				return fmt.Errorf("spectrum %d has an intensity of %g, beyond float32: scale the data, or export them again", i+1, sum)
			}
			row[j] = float64(float32(sum))
		}
		return nil
	})
}

// setBands gives the array bands at these m/z values, and a Read that calls fill for each spectrum.
func (f *file) setBands(a *cube.Array, mz []float64, fill func(row []float64, d *decoder, i int) error) {
	bands := len(mz)
	a.Dims, a.Spectral.Quantity, a.Spectral.Values = []int{len(f.spectra), bands}, cube.MassCharge, mz
	a.Read = func(ctx context.Context, put func(cube.Box) error) error {
		return f.eachBlock(ctx, bands, func(b *block) error {
			box := cube.Box{Start: [3]int{b.first}, Size: [3]int{b.end - b.first, bands, 1}, Strides: [3]int{bands, 1, 1}, Values: b.rows}
			if a.NeedsBox != nil && !a.NeedsBox(box) {
				return nil
			}
			for i := b.first; i < b.end; i++ {
				if err := fill(b.rows[(i-b.first)*bands:][:bands], &b.decoder, i); err != nil {
					return err
				}
			}
			return put(box)
		}, nil)
	}
}

// place makes an image of the array if it can, and then lets go of the coordinates.
func (f *file) place(a *cube.Array) {
	var err error
	a.Placement, err = cube.Place(f.x, f.y)
	f.x, f.y = nil, nil
	switch {
	case err != nil && f.severalZ:
		a.Warnings = append(a.Warnings, "the spectra lie in several z slices, so all are read as a table, with no maps: for maps, export each slice to its own file")
	case err != nil:
		a.Warnings = append(a.Warnings, fmt.Sprintf("%v; all the spectra are read as a table, with no maps", err))
	case f.severalZ:
		a.Notes = append(a.Notes, "the spectra differ in z, but no two share x and y, so they make one image")
	}
}

// remark passes on the file's oddities.
func (f *file) remark(a *cube.Array) {
	a.Warnings = append(a.Warnings, f.warnings...)
	if f.declared != 0 && f.declared != len(f.spectra) {
		a.Warnings = append(a.Warnings, fmt.Sprintf("the .imzML declares %d spectra and lists %d: check that the export finished", f.declared, len(f.spectra)))
	}
	if f.wrapped {
		a.Warnings = append(a.Warnings, "the .imzML has negative offsets; they are read as 32-bit integers that overflowed")
	}
	empty := 0
	for _, s := range f.spectra {
		if s.arrays[mzRole].count == 0 {
			empty++
		}
	}
	if empty > 0 {
		a.Notes = append(a.Notes, fmt.Sprintf("spectra with no points are read as zeros: %d of %d", empty, len(f.spectra)))
	}
	if f.otherArrays {
		a.Notes = append(a.Notes, "arrays other than m/z and intensity, such as ion mobility, are not read")
	}
}
