package smmgpu

import (
	"context"

	"github.com/smmgpu/smmgpu/internal/pipeline"
)

// Segment makes the best map that it can, with no tuning: it also uses each pixel's neighbours, if it has any.
// The result's spectra are in the input's units.
//
// Every option may be zero. With no K it chooses one, and with several it chooses among them. Normalize is applied first;
// "auto" picks a chain for mass spectra and vibrational spectra. Smooth replaces the strength of the spatial prior.
// The options of the model and the search, from Select to Init, are refused, apart from those two and Seed.
//
// If ctx ends first, Segment returns its error, together with the best result so far if there is one.
func Segment(ctx context.Context, data *Data, o Options) (*Result, error) {
	result, err := pipeline.Segment(ctx, (*pipeline.Data)(data), pipeline.Options(o), nil)
	return (*Result)(result), err
}
