package main

import (
	"github.com/spf13/pflag"

	"github.com/smmgpu/smmgpu"
)

// modelFlags are the flags of the commands that apply a stored model.
type modelFlags struct {
	smmgpu.PredictOptions
	model  string
	input  inputFlags
	output outputFlags
	device device
}

func (f *modelFlags) define(flags *pflag.FlagSet, outputUsage string) {
	flags.Var(pathValue(&f.model), "model", "the `model`: a result folder or a JSON file")
	f.output.define(flags, outputUsage)
	f.device.define(flags)
	flags.Var(betaValue(&f.Smooth), "smooth", "the `strength` of the pull of neighbouring pixels (default: the model's)")
	f.input.defineMask(flags)
	f.input.define(flags)
	defineQuiet(flags)
	f.input.defineMemory(flags)
}

// withData reads the model, opens the input and chooses the device, and then runs work.
func (f *modelFlags) withData(in *invocation, work func(*smmgpu.Data) error) (err error) {
	if f.model == "" {
		return usagef("name the model, such as --model cube.smm")
	}
	if f.input.Model, err = smmgpu.LoadModel(f.model); err != nil {
		return err
	}
	f.Device, f.Out, f.Force = &f.device, f.output.folderFor(in, ".smm"), f.output.force
	return f.device.withData(in, f.input, work)
}
