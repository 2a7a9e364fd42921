package main

import (
	"github.com/spf13/pflag"

	"github.com/smmgpu/smmgpu"
	"github.com/smmgpu/smmgpu/internal/pipeline"
)

var denoiseCommand = command{
	name:       "denoise",
	summary:    "Write each pixel's expected signal under a stored model",
	usage:      "--model MODEL [flags] INPUT -o OUTPUT",
	takesInput: true,
	examples: `
  smmgpu denoise --model cube.smm cube.npy -o clean.npy
  smmgpu denoise --model scene.smm scene.hdr -o clean.hdr     ENVI: also writes clean.img`,
	define: func(flags *pflag.FlagSet) func(*invocation) error {
		var f modelFlags
		f.define(flags, "the `file` to write: .npy, or .hdr or .img for ENVI")
		return f.denoise
	},
}

func (f *modelFlags) denoise(in *invocation) error {
	if _, err := pipeline.DenoisedPaths(f.output.path); err != nil {
		return err
	}
	return f.withData(in, func(data *smmgpu.Data) error {
		out, err := pipeline.Denoise(in.work, (*pipeline.Data)(data), f.input.Model, pipeline.PredictOptions(f.PredictOptions))
		if err != nil {
			return err
		}
		return in.reportWritten(out)
	})
}
