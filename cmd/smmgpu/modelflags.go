package main

import (
	"context"

	"github.com/spf13/pflag"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/cube/prepare"
	"github.com/smmgpu/smmgpu/internal/result"
	"github.com/smmgpu/smmgpu/smm"
)

// modelFlags are the flags of the commands that apply a stored model.
type modelFlags struct {
	model  string
	smooth float64
	input  inputFlags
	output outputFlags
	device device
}

func (f *modelFlags) define(flags *pflag.FlagSet, outputUsage string) {
	flags.Var(pathValue(&f.model), "model", "the `model`: a result folder or a JSON file")
	f.output.define(flags, outputUsage)
	f.device.define(flags)
	flags.Var(parsedValue(&f.smooth, parseBeta), "smooth", "the `strength` of the pull of neighbouring pixels (default: the model's)")
	f.input.defineMask(flags)
	f.input.define(flags)
	defineQuiet(flags)
}

// open reads the model, and checks that the data suit it.
func (f *modelFlags) open(in *invocation) (*result.Stored, *source, error) {
	if f.model == "" {
		return nil, nil, usagef("name the model, such as --model cube.smm")
	}
	stored, err := result.ReadModel(f.model)
	if err != nil {
		return nil, nil, err
	}
	if in.flags.Changed("smooth") {
		stored.Smooth = f.smooth
	}
	f.input.model, f.input.followsFit = stored, true
	data, err := in.open(f.input)
	if err != nil {
		return nil, nil, err
	}
	if err = stored.Matches(data.Bands, data.Spectral); err == nil {
		err = checkSmoothable(stored.Smooth, data.Geometry)
	}
	if err != nil {
		data.Close()
		return nil, nil, blame(data.path, err)
	}
	return stored, data, nil
}

// A preparer is a recipe's Apply.
type preparer func(context.Context, *cube.Cube, prepare.Filter) (*prepare.Rows, error)

// load prepares the data as the model's own were, and puts them on the device.
func (f *modelFlags) load(in *invocation, data *source, apply preparer) (*prepare.Rows, smm.Backend, error) {
	if err := f.device.choose(in); err != nil {
		return nil, nil, err
	}
	if stored := f.input.model; stored.Bare {
		in.meter.Note("the model records no normalisation, so the values are used as they are")
	} else if stored.Fit != nil && stored.Input.Mask != "" && f.input.masks == nil {
		in.meter.Note("the fit had a mask; without --mask, all pixels are used here")
	}
	c, err := data.load(in)
	if err != nil {
		return nil, nil, err
	}
	rows, err := apply(in.work, c, data.filter)
	if err != nil {
		return nil, nil, blame(data.path, err)
	}
	in.warnOfPixels(rows)
	in.warnOfBadBands(data.BadBands, rows.Bands.Kept)
	backend, err := f.device.hold(in, rows)
	return rows, backend, blame(data.path, err)
}
