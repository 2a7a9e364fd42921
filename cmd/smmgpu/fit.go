package main

import (
	"fmt"
	"slices"

	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/cube/prepare"
	"github.com/smmgpu/smmgpu/internal/result"
	"github.com/smmgpu/smmgpu/internal/text/human"
	"github.com/smmgpu/smmgpu/smm"
)

var fitCommand = command{
	name:         "fit",
	summary:      "Fit a model to a cube or a table, and segment it",
	usage:        "--k K [flags] INPUT...",
	takesInput:   true,
	takesSeveral: true,
	usesRanks:    true,
	examples: `
  smmgpu --k 10 cube.npy                            fit 10 components, and write cube.smm/
  smmgpu --k 4..12 cube.npy                         fit each K, and choose one by BIC
  smmgpu --k 12 -o study.smm a.imzML b.imzML        one model for several images
  smmgpu --k 6 --nu 4 --smooth 1 cube.npy           resist hot pixels, and smooth the labels
  smmgpu --k 8 --bands 450-900nm scene.hdr          an ENVI image, and a part of its bands
  smmgpu --k 12 --normalize tic,minmax brain.imzML  scale mass spectra as the paper does
  smmgpu --init cube.smm -o further.smm cube.npy    go on from an earlier model
  smmgpu --k 10 --preset hsi --solver scatter cube.npy               the paper's algorithm
  smmgpu --k 6 --axes bands,rows,cols --mask tissue.npy stack.npy    bands first, and only the tissue`,
	define: func(flags *pflag.FlagSet) func(*invocation) error {
		f := defaultFitFlags()
		f.define(flags)
		return f.run
	},
}

func (f *fitFlags) run(in *invocation) error {
	start, err := f.readStart(in)
	if err != nil {
		return err
	}
	f.input.model = start
	data, err := in.openStudy(f.input)
	if err != nil {
		return err
	}
	defer data.Close()
	for _, input := range data {
		if err := checkSmoothable(f.smooth, input.Geometry); err != nil {
			return blame(input.path, err)
		}
	}
	if !here.team.Leads() {
		return f.follow(in, data)
	}
	job := &fitJob{fitFlags: f, images: data.images()}
	f.output.path = f.output.folderFor(data[0].path)
	if err := job.reserve(f.output.force); err != nil {
		return err
	}
	if err := f.checkRoom(in.work, data); err != nil {
		return err
	}
	if err := f.device.choose(in); err != nil {
		return err
	}

	if err := job.load(in, data); err != nil {
		return err
	}
	if start != nil {
		if job.start, err = startFor(in, start, job.rows); err != nil {
			return blame(f.Init, err)
		}
	}
	summary, err := job.run(in)
	if err != nil {
		return err
	}
	return summary.finish(in, summary)
}

// readStart reads the model of --init, and takes from it K and, unless one is named, the normalisation.
func (f *fitFlags) readStart(in *invocation) (*result.Stored, error) {
	if f.Init == "" {
		if f.ks == nil {
			return nil, usagef("say how many components to fit, such as --k 10")
		}
		return nil, nil
	}
	start, err := result.ReadModel(f.Init)
	if err != nil {
		return nil, err
	}
	own := []int{len(start.Weights)}
	if f.ks != nil && !slices.Equal(f.ks, own) {
		return nil, fmt.Errorf("--k is %s, but %s has %s: leave --k out", in.flags.Lookup("k").Value, f.Init, human.Count(own[0], "component"))
	}
	f.ks = own
	f.inheritExtensions(in.flags, start)
	if !start.Bare && !in.flags.Changed("normalize") {
		f.methods, err = prepare.ParseMethods(start.Chain())
	}
	return start, err
}

// startFor returns a stored model in the bands that were kept of these data.
func startFor(in *invocation, start *result.Stored, rows *prepare.Rows) (*smm.Model, error) {
	if start.Bare && start.Bands.Total == len(rows.Bands.Kept) {
		return start.Model, nil
	}
	if err := start.Matches(rows.Bands.Total, rows.Spectral); err != nil {
		return nil, err
	}
	spikes := mat.NewDense(len(start.Weights), len(rows.Bands.Kept), nil)
	for j, band := range rows.Bands.Kept {
		column, found := slices.BinarySearch(start.Bands.Kept, band)
		if !found {
			return nil, fmt.Errorf("the model left out band %d, which these data use: fit without --init", band)
		}
		spikes.SetCol(j, mat.Col(nil, column, start.Model.Spikes))
	}
	if !start.Bare && start.Chain() != rows.Chain() {
		in.warn(fmt.Sprintf("the starting model is for normalisation %s, and this fit uses %s", start.Chain(), rows.Chain()))
	}
	return &smm.Model{Spikes: spikes, Weights: start.Weights, Noise: start.NoiseVariance, Nu: start.Model.Nu}, nil
}
