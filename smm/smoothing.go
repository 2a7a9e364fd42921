package smm

import (
	"context"
	"fmt"
)

// maxBeta keeps exp(8β), the factor from eight neighbours, within range.
const maxBeta = 50

// Smoothing is a mean-field Potts prior. It adds β·Σ ρ_jk, over a pixel's
// eight neighbours j, to the pixel's ln π_k p(y|k).
type Smoothing struct {
	// Beta is β, from 0 to 50.
	Beta float64
	// Images hold the observations, in order. Pixels of different images are never neighbours.
	Images []Image
}

// An Image is a grid of pixels, of which some are observations.
type Image struct {
	Rows, Cols int
	// Used says, row by row, which pixels are observations. If it is nil, all are.
	Used []bool
}

func (im Image) uses(pixel int) bool { return im.Used == nil || im.Used[pixel] }

// validate accepts nil, which is no smoothing.
func (s *Smoothing) validate(n int) error {
	if s == nil {
		return nil
	}
	if !isFinite(s.Beta) || s.Beta < 0 || s.Beta > maxBeta {
		return fmt.Errorf("β is %g, and must lie between 0 and %d", s.Beta, maxBeta)
	}
	used := 0
	for i, im := range s.Images {
		if im.Rows < 1 || im.Cols < 1 || im.Used != nil && len(im.Used) != im.Rows*im.Cols {
			return fmt.Errorf("image %d is %d × %d, and has %d pixels", i, im.Rows, im.Cols, len(im.Used))
		}
		for pixel := range im.Rows * im.Cols {
			if im.uses(pixel) {
				used++
			}
		}
	}
	if used != n {
		return fmt.Errorf("the images use %d pixels, and there are %d observations", used, n)
	}
	return nil
}

// smooth continues a run under the spatial prior, updating the field and the model together.
func (f *fitter) smooth(ctx context.Context, plain *run) (*run, error) {
	field, err := newField(plain.data.Backend, f.Smoothing, f.K)
	if err != nil {
		return nil, err
	}
	data := *plain.data
	data.field, f.field, f.unsmoothedTrace = field, field, plain.trace
	r := newRun(&data, plain.state)
	f.fraction = 0
	return r, f.advance(ctx, []*run{r}, schedule{steps: f.Iterations, tolerance: f.Tolerance, endFraction: 1})
}
