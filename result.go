package smmgpu

import (
	"context"
	"math"
	"slices"

	"github.com/smmgpu/smmgpu/internal/input"
	"github.com/smmgpu/smmgpu/internal/pipeline"
)

// A Result is a model, and the labels that it gives. It holds the spectra until it or its [Data] are closed.
type Result pipeline.Result

func (r *Result) inner() *pipeline.Result { return (*pipeline.Result)(r) }

// Labels returns the component of each pixel of an input, row by row, and −1 where a pixel was left out.
// Inputs count from 0. The grid is rows and columns, or the length of a table.
func (r *Result) Labels(index int) (labels []int32, grid []int) {
	return slices.Clone(r.inner().Entry().Maps.Images[index].Labels), slices.Clone(r.inner().Images()[index].Grid)
}

// Confidence returns a value from 0 to 1 for each of an input's [Result.Labels], and NaN where a pixel was left out. It ranks
// the pixels by how clearly they belong, and is no probability. It is nil unless the model is from [Segment].
func (r *Result) Confidence(index int) []float32 {
	confidence := r.inner().Entry().Maps.Confidence
	if confidence == nil {
		return nil
	}
	return input.OnGrids(r.inner().Images(), confidence, float32(math.NaN()))[index]
}

// Spectra returns the spectrum of each component, as spikes.csv holds it, and the index in the input of each of their bands.
func (r *Result) Spectra() (spectra [][]float64, bands []int) {
	doc := r.inner().Entry().Document
	return doc.Spectra(), slices.Clone(doc.Bands.Kept)
}

// Model returns the model, for [Predict] or [Options.Init].
func (r *Result) Model() *Model { return r.inner().Model() }

// Warnings lists what was odd in the data or in the fit.
func (r *Result) Warnings() []string { return slices.Clone(r.inner().Summary().Warnings) }

// Save writes the command's result folder, whole or not at all. The result of a fit that was cancelled never replaces a finished one.
func (r *Result) Save(ctx context.Context, dir string) error { return r.inner().Save(ctx, dir, false) }

// Close releases the spectra, in memory or in a scratch file. Every method but Save still works.
func (r *Result) Close() error { return r.inner().Close() }
