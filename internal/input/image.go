package input

import (
	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/cube/prepare"
	"github.com/smmgpu/smmgpu/smm"
)

// An Image is the pixels of one input, which may be a table.
type Image struct {
	Record
	// Used is true for each pixel that has a row. It and the Record's Pixels are set by CountPixels.
	Used     []bool
	Overlays []cube.Overlay
}

// Images are those of a study. The prepared rows are the used pixels of each in turn.
type Images []Image

// Images describes the inputs, before they are loaded.
func (s Study) Images() (images Images) {
	for _, source := range s {
		images = append(images, Image{Record: source.record(prepare.Pixels{Total: source.Pixels()}), Overlays: source.Overlays})
	}
	return images
}

// CountPixels records what became of each image's pixels.
func (images Images) CountPixels(rows *prepare.Rows) {
	from := 0
	for i, image := range images {
		to := from + image.Pixels.Total
		images[i].Used, images[i].Pixels, from = rows.Used[from:to], rows.PixelsIn(from, to), to
	}
}

// Records lists the images' records.
func (images Images) Records() (records []Record) {
	for _, image := range images {
		records = append(records, image.Record)
	}
	return records
}

// Smoothing returns the spatial prior of this strength, or nil if that is 0. Every image must have rows and columns.
func (images Images) Smoothing(beta float64) *smm.Smoothing {
	if beta == 0 {
		return nil
	}
	smoothing := &smm.Smoothing{Beta: beta}
	for _, image := range images {
		smoothing.Images = append(smoothing.Images, smm.Image{Rows: image.Grid[0], Cols: image.Grid[1], Used: image.Used})
	}
	return smoothing
}
