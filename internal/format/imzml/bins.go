package imzml

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/peaks"
	"github.com/smmgpu/smmgpu/internal/text/human"
)

// PickBins makes one peak list for several files, from their joint mean spectrum. It is nil
// if all can be read as they are, on one m/z axis. Unlike those of Open, its errors name the file.
func PickBins(ctx context.Context, paths []string, o cube.Options) (*cube.Bins, error) {
	if o.Peaks.Bins != nil || len(paths) == 0 {
		return o.Peaks.Bins, nil
	}
	c := collection{progress: o.Progress, blame: func(i int, err error) error { return fmt.Errorf("%s: %w", human.Line(paths[i]), err) }}
	for i, path := range paths {
		f, err := openFile(ctx, path, o.Progress, func(part, header) {})
		if err != nil {
			return nil, c.blame(i, err)
		}
		defer f.ibd.release()
		c.files = append(c.files, f)
	}
	bins, _, err := c.bins(ctx, o.Peaks)
	return bins, err
}

// centroids is whether the file says that it holds centroids, and nothing else.
func (f *file) centroids() bool { return f.centroid && !f.profile }

// shortAxis is the most m/z values that are taken for a peak list, whatever the file calls them.
const shortAxis = 4096

// findAxis sets the axis if all spectra have the same m/z values, and those are centroids or few.
func (f *file) findAxis(ctx context.Context) error {
	count := f.spectra[0].arrays[mzRole].count
	if count > shortAxis && !f.centroids() || slices.ContainsFunc(f.spectra, func(s spectrum) bool { return s.arrays[mzRole].count != count }) {
		return nil
	}
	first := decoder{file: f}
	axis, err := first.values(0, mzRole)
	if err != nil {
		return err
	}
	errDiffers := errors.New("the axes differ")
	err = f.eachBlock(ctx, 0, func(b *block) error {
		for i := b.first; i < b.end; i++ {
			if s := f.spectra[i]; s.arrays[mzRole] == f.spectra[0].arrays[mzRole] && s.encodings == f.spectra[0].encodings {
				continue
			}
			if mz, err := b.values(i, mzRole); err != nil {
				return err
			} else if !slices.Equal(mz, axis) {
				return errDiffers
			}
		}
		return nil
	}, nil)
	if errors.Is(err, errDiffers) {
		return nil
	}
	f.axis = axis
	return err
}

// A collection is files that are to have the same bands.
type collection struct {
	files    []*file
	progress progress
	blame    func(file int, err error) error
}

// bins are nil if the files are to be read as they are. The note says where they came from.
func (c collection) bins(ctx context.Context, o cube.Peaks) (bins *cube.Bins, note string, err error) {
	if o.Bins != nil {
		return o.Bins, "that were chosen beforehand", peaks.Check(o.Bins)
	}
	mustBin := slices.ContainsFunc(c.files, func(f *file) bool { return f.axis == nil || !slices.Equal(f.axis, c.files[0].axis) })
	if !mustBin && len(o.List) == 0 && o.Count == 0 && o.PPM == 0 {
		return nil, "", nil
	}
	scale, err := c.survey(o.PPM)
	switch {
	case err != nil:
	case len(o.List) > 0:
		note = "from the peak list"
		bins, err = scale.Around(o.List, o.PPM)
	case len(o.Known) > 0:
		note = "of the model"
		bins, err = scale.Around(o.Known, o.PPM)
	default:
		note = "picked on the mean of the centroid spectra"
		if scale.Profile {
			note = "picked on the mean of the profile spectra"
		}
		bins, err = c.pick(ctx, scale, o)
	}
	return bins, note, err
}

// survey measures spectra from all over each file, and fewer if they are long.
func (c collection) survey(ppm float64) (peaks.Scale, error) {
	const fewest, most, points = 2, 64, 1 << 20
	var sample []peaks.Spectrum
	centroids := true
	for n, f := range c.files {
		centroids = centroids && f.centroids()
		var filled []int
		longest := 1
		for i, s := range f.spectra {
			if count := int(s.arrays[mzRole].count); count > 0 {
				filled, longest = append(filled, i), max(longest, count)
			}
		}
		take := min(len(filled), max(min(most, points/longest)/len(c.files), fewest))
		for k := range take {
			d := decoder{file: f}
			s, err := d.spectrum(filled[(2*k+1)*len(filled)/(2*take)])
			if err != nil {
				return peaks.Scale{}, c.blame(n, err)
			}
			sample = append(sample, s)
		}
	}
	return peaks.Survey(sample, centroids, ppm), nil
}

// pick adds up the spectra in file order, so the peaks are the same at any thread count.
func (c collection) pick(ctx context.Context, scale peaks.Scale, o cube.Peaks) (*cube.Bins, error) {
	var done, total int64
	for _, f := range c.files {
		total += int64(len(f.spectra))
	}
	mean := peaks.NewMean(scale)
	for n, f := range c.files {
		err := f.eachBlock(ctx, 0, func(b *block) error {
			b.batch.Reset()
			for i := b.first; i < b.end; i++ {
				s, err := b.spectrum(i)
				if err != nil {
					return err
				}
				b.batch.Append(scale, s)
			}
			return nil
		}, func(b *block) error {
			done += int64(b.end - b.first)
			c.progress.report("picking peaks", done, total)
			return mean.Add(&b.batch)
		})
		if err != nil {
			return nil, c.blame(n, err)
		}
	}
	return mean.Pick(o.Count, o.PPM)
}
