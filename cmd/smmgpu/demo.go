package main

import (
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"

	"github.com/spf13/pflag"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/cube/prepare"
	"github.com/smmgpu/smmgpu/internal/evaluate/metric"
	"github.com/smmgpu/smmgpu/internal/evaluate/synth"
	"github.com/smmgpu/smmgpu/internal/format/npy"
	"github.com/smmgpu/smmgpu/internal/format/picture"
	"github.com/smmgpu/smmgpu/internal/result"
	"github.com/smmgpu/smmgpu/internal/sys/atomicfile"
	"github.com/smmgpu/smmgpu/internal/text/human"
)

var demoCommand = command{
	name:    "demo",
	summary: "Make a noisy landscape, fit it, and compare with the known answer",
	usage:   "[flags]",
	examples: `
  smmgpu demo                 then open demo.smm/report.html
  smmgpu demo --seed 7 -o trial.smm`,
	define: func(flags *pflag.FlagSet) func(*invocation) error {
		f := defaultFitFlags()
		f.output.path = "demo.smm"
		f.output.define(flags, "the result `folder`; an earlier demo there is replaced")
		f.device.define(flags)
		defineSeed(flags, &f.Seed)
		defineJSON(flags)
		defineQuiet(flags)
		return func(in *invocation) error { return demo(in, f) }
	},
}

// A demoSummary adds the distances from the known answer.
type demoSummary struct {
	*summary
	AdjustedRand   float64 `json:"adjusted_rand_index"`
	CosineDistance float64 `json:"cosine_distance"`
	TrueNoise      float64 `json:"true_noise_variance"`
}

func demo(in *invocation, f *fitFlags) (err error) {
	const cubeFile, truthPicture = "cube.npy", "truth.png"
	scene := synth.Landscape(rand.NewPCG(f.Seed, 0))
	f.ks, f.methods = []int{len(scene.Model.Weights)}, []prepare.Method{}
	path := filepath.Join(f.output.path, cubeFile)
	job := &fitJob{fitFlags: f, images: []result.Image{{Name: path, Grid: scene.Grid}}, extras: []atomicfile.File{
		{Path: cubeFile, Write: func(w io.Writer) error { return npy.Write(w, scene.Dims(), scene.Values) }},
		{Path: "truth.npy", Write: func(w io.Writer) error { return npy.Write(w, scene.Grid, scene.Truth()) }},
		{Path: truthPicture, Write: func(w io.Writer) error { return picture.WriteLabels(w, scene.Grid, scene.Labels, f.ks[0]) }},
	}}
	holdsDemo := slices.Contains(result.Owned(f.output.path), truthPicture)
	if err := job.reserve(f.output.force || holdsDemo); err != nil {
		return err
	}
	if err := f.device.choose(in); err != nil {
		return err
	}

	c := &cube.Cube{Geometry: scene.Geometry, Values: cube.Values{Single: slices.Clone(scene.Values)}}
	if job.rows, err = prepare.Fit(in.work, c, prepare.Filter{}, f.methods); err != nil {
		return err
	}
	job.name, job.images[0].Used = path, job.rows.Used
	job.inputs = []result.Input{{
		Path: path, Format: "synthetic", Type: "float32",
		Dims: scene.Dims(), Axes: []string{cube.Rows, cube.Cols, cube.Bands}, Grid: scene.Grid, Pixels: job.rows.Pixels,
	}}
	s, err := job.run(in)
	if err != nil {
		return err
	}
	return s.finish(in, demoSummary{s, metric.AdjustedRand(scene.Labels, s.labels), metric.CosineHausdorff(scene.Model.Spikes, s.model.Spikes), scene.Model.Noise})
}

func (d demoSummary) text() string {
	return d.summary.text() + fmt.Sprintf(`
Against the known answer:
  segmentation     adjusted Rand index %.4f (1 is perfect)
  spectra          each within %.2f° of the true one
  noise variance   %.4f, where the truth is %g
Open %s, or compare labels.png with truth.png beside it.
`, d.AdjustedRand, math.Acos(1-d.CosineDistance)*180/math.Pi, d.NoiseVariance, d.TrueNoise, human.Line(filepath.Join(d.Out, "report.html")))
}
