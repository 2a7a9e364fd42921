// Package demo segments a synthetic landscape, and scores the result against the known answer.
package demo

import (
	"cmp"
	"context"
	"io"
	"math/rand/v2"
	"path/filepath"
	"slices"

	"github.com/smmgpu/smmgpu/internal/evaluate/metric"
	"github.com/smmgpu/smmgpu/internal/evaluate/synth"
	"github.com/smmgpu/smmgpu/internal/format/npy"
	"github.com/smmgpu/smmgpu/internal/format/picture"
	"github.com/smmgpu/smmgpu/internal/input"
	"github.com/smmgpu/smmgpu/internal/pipeline"
	"github.com/smmgpu/smmgpu/internal/result"
	"github.com/smmgpu/smmgpu/internal/sys/atomicfile"
	"github.com/smmgpu/smmgpu/internal/text/event"
)

// A Summary adds the distances from the known answer. Scripts depend on its keys.
type Summary struct {
	*result.Summary
	AdjustedRand   float64 `json:"adjusted_rand_index"`
	CosineDistance float64 `json:"cosine_distance"`
	TrueNoise      float64 `json:"true_noise_variance"`
}

// Run draws the landscape of o.Seed, segments it, and writes o.Out under the context save. An earlier demo there is replaced.
func Run(ctx, save context.Context, log func(event.Event), o pipeline.Options) (_ *Summary, err error) {
	const cubeFile, truthFile, truthPicture = "cube.npy", "truth.npy", "truth.png"
	scene := synth.Landscape(rand.NewPCG(*o.Seed, 0))
	o.K = []int{len(scene.Model.Weights)}
	o.Force = o.Force || slices.Contains(result.Owned(o.Out), truthPicture)

	array, err := input.SliceArray(scene.Values, scene.Dims())
	if err != nil {
		return nil, err
	}
	array.Format = "synthetic"
	data, err := pipeline.OpenArray(ctx, pipeline.ReadOptions{Log: log}, filepath.Join(o.Out, cubeFile), array)
	if err != nil {
		return nil, err
	}
	defer func() { err = cmp.Or(err, data.Close()) }()
	r, err := pipeline.Segment(ctx, data, o, &pipeline.Extension{Files: []string{cubeFile, truthFile, truthPicture}})
	if r == nil {
		return nil, err
	}
	err = r.Save(save, o.Out, false,
		atomicfile.File{Path: cubeFile, Write: func(w io.Writer) error { return npy.Write(w, scene.Dims(), scene.Values) }},
		atomicfile.File{Path: truthFile, Write: func(w io.Writer) error { return npy.Write(w, scene.Grid, scene.Truth()) }},
		atomicfile.File{Path: truthPicture, Write: func(w io.Writer) error { return picture.WriteLabels(w, scene.Grid, scene.Labels, o.K[0]) }},
	)
	fit := r.Entry()
	return &Summary{r.Summary(), metric.AdjustedRand(scene.Labels, fit.Maps.Images[0].Labels), metric.CosineHausdorff(scene.Model.Spikes, fit.Model.Spikes), scene.Model.Noise}, err
}
