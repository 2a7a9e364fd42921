package result

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/smmgpu/smmgpu/internal/input"
	"github.com/smmgpu/smmgpu/smm"
)

// Maps are a model's labels for some images. The larger per-pixel arrays are not kept: a writer makes the pass again.
type Maps struct {
	Images []ImageMap
	// Counts are the pixels of each label, in all the images.
	Counts        []int
	LogLikelihood float64
	// Confidence has a value for each row, if the model is from segment.
	Confidence []float32

	predictor *smm.Predictor
}

// An ImageMap is the labels of one image.
type ImageMap struct {
	// Labels has a value for each pixel of the grid: −1 where it was left out.
	Labels []int32
	Counts []int
}

// Label computes the maps of a model of k components.
func Label(ctx context.Context, predictor *smm.Predictor, images input.Images, k int) (*Maps, error) {
	m := &Maps{Counts: make([]int, k), predictor: predictor}
	for _, image := range images {
		m.Images = append(m.Images, ImageMap{make([]int32, len(image.Used)), make([]int, k)})
	}
	return m, m.eachPixel(ctx, images, func(image, pixel int, p *smm.Prediction, i int) error {
		own := &m.Images[image]
		if own.Labels[pixel] = -1; p == nil {
			return nil
		}
		if i == 0 {
			m.LogLikelihood += floats.Sum(p.LogDensities)
		}
		label := p.Labels[i]
		own.Labels[pixel] = int32(label)
		own.Counts[label]++
		m.Counts[label]++
		return nil
	})
}

// Release drops what only writing needs, so that the rows can be collected.
func (m *Maps) Release() { m.predictor = nil }

// eachPixel visits every pixel of each image in turn. A used pixel is row i of p; for any other, p is nil.
func (m *Maps) eachPixel(ctx context.Context, images input.Images, visit func(image, pixel int, p *smm.Prediction, i int) error) error {
	image, pixel := 0, 0
	skipUnused := func() error {
		for ; image < len(images); image, pixel = image+1, 0 {
			for used := images[image].Used; pixel < len(used); pixel++ {
				if used[pixel] {
					return nil
				}
				if err := visit(image, pixel, nil, 0); err != nil {
					return err
				}
			}
		}
		return nil
	}
	err := m.predictor.Predict(ctx, func(p *smm.Prediction) error {
		for i := range p.Labels {
			if err := skipUnused(); err != nil {
				return err
			}
			if err := visit(image, pixel, p, i); err != nil {
				return err
			}
			pixel++
		}
		return nil
	})
	if err != nil {
		return err
	}
	return skipUnused()
}
