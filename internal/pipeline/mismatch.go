package pipeline

import (
	"fmt"
	"math"
	"slices"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/cube/prepare"
	"github.com/smmgpu/smmgpu/internal/result"
)

// mismatchWarnings say that data do not belong to a model: their values are on another scale, or they fit it much worse than its own did.
func mismatchWarnings(doc *result.Document, rows *prepare.Rows, maps *result.Maps) []string {
	const remedy = "check their units and --scale, or fit a model to them"
	steps := doc.Normalization
	if doc.Segment != nil {
		steps = doc.Segment.Normalization
	}
	anyScale := prepare.IgnoresScale(steps)
	if own := fittedRange(doc); own != nil && !anyScale && isFarOutside(rows.Range, *own) {
		return []string{fmt.Sprintf("the values, %.4g to %.4g, lie far outside the range of those that the model was fitted to, %.4g to %.4g: %s",
			rows.Range[0], rows.Range[1], own[0], own[1], remedy)}
	}
	if doc.Fit == nil || doc.Segment != nil && anyScale { // the likelihood of such a segmentation is that of the unscaled values
		return nil
	}
	fitted := doc.Input.Pixels.Used
	for i := 1; i < len(doc.Inputs); i++ {
		fitted += doc.Inputs[i].Pixels.Used
	}
	// A fall of 1 in each band is what three times the noise variance would cause.
	was, is := doc.LogLikelihood/float64(fitted), maps.LogLikelihood/float64(rows.Pixels.Used)
	if fitted > 0 && was-is > float64(len(doc.Bands.Kept)) {
		return []string{fmt.Sprintf("the data fit the model much worse than its own did, with a log-likelihood of %.4g a pixel against %.4g: %s", is, was, remedy)}
	}
	return nil
}

// fittedRange is nil if the model does not say. One of format version 1 has only the ranges of its normalisation.
func fittedRange(doc *result.Document) *[2]float64 {
	if doc.Fit != nil && doc.Range != nil {
		return doc.Range
	}
	if len(doc.Normalization) == 0 || doc.Normalization[0].Min == nil {
		return nil
	}
	return &[2]float64{slices.Min(doc.Normalization[0].Min), slices.Max(doc.Normalization[0].Max)}
}

// isFarOutside allows for a dark part of a scene, which is far smaller in value than the whole.
func isFarOutside(values, fitted [2]float64) bool {
	peak := func(r [2]float64) float64 { return max(math.Abs(r[0]), math.Abs(r[1])) }
	return values[1] < fitted[0] || values[0] > fitted[1] || peak(values) > 5*peak(fitted) || 50*peak(values) < peak(fitted)
}

func nameWarnings(data cube.Spectral, model prepare.Recipe) []string {
	if names := data.DifferentNames(model.Spectral, model.Bands.Kept); names != "" {
		return []string{"the data name their bands otherwise than the model does (" + names + "): check that they are the same bands"}
	}
	return nil
}
