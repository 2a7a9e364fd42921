package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/pflag"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/cube/prepare"
	"github.com/smmgpu/smmgpu/internal/format/envi"
	"github.com/smmgpu/smmgpu/internal/format/npy"
	"github.com/smmgpu/smmgpu/internal/result"
	"github.com/smmgpu/smmgpu/internal/sys/atomicfile"
	"github.com/smmgpu/smmgpu/internal/text/human"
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

// denoisedPaths returns the file of the values, and any ENVI header.
func denoisedPaths(path string) ([]string, error) {
	switch stem := withoutExtension(path); strings.ToLower(filepath.Ext(path)) {
	case ".npy":
		return []string{path}, nil
	case ".hdr":
		return []string{stem + ".img", path}, nil
	case ".img", ".dat", ".bip":
		return []string{path, stem + ".hdr"}, nil
	}
	return nil, usagef("name the output with -o, ending in .npy, or in .hdr for ENVI")
}

func (f *modelFlags) denoise(in *invocation) (err error) {
	paths, err := denoisedPaths(f.output.path)
	if err != nil {
		return err
	}
	stored, data, err := f.open(in)
	if err != nil {
		return err
	}
	defer data.Close()
	for _, path := range paths {
		if err := atomicfile.CheckFile(path, f.output.force); err != nil {
			return err
		}
	}
	d := result.Denoising{Model: stored.Model, Bands: data.Bands}
	rows, backend, err := f.load(in, data, func(ctx context.Context, c *cube.Cube, filter prepare.Filter) (rows *prepare.Rows, err error) {
		rows, d.Inverse, err = stored.ApplyInvertibly(ctx, c, filter)
		return rows, err
	})
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(err, backend.Close()) }()
	d.Scene = result.Scene{Rows: backend, Images: []result.Image{{Grid: data.Grid, Used: rows.Used}}, Beta: stored.Smooth}
	d.Progress = func(share float64) { in.meter.Update("denoising", share, "") }

	size, header, values := 8, npy.WriteHeader[float64], result.WriteDenoised[float64]
	if rows.Single != nil {
		size, header, values = 4, npy.WriteHeader[float32], result.WriteDenoised[float32]
	}
	files := []atomicfile.File{{Path: paths[0], Write: func(w io.Writer) error {
		if len(paths) == 1 {
			if err := header(w, data.Geometry.Dims()); err != nil {
				return err
			}
		}
		return values(in.work, w, d)
	}}}
	if len(paths) == 2 {
		files = append(files, atomicfile.File{Path: paths[1], Write: func(w io.Writer) error { return envi.WriteHeader(w, data.Geometry, size, data.Array) }})
	}
	if err := atomicfile.Files(files...); err != nil {
		return err
	}
	in.meter.Clear()
	return write(fmt.Sprintf("Wrote %s: %s float%d.\n", human.Line(strings.Join(paths, " and ")), human.Shape(data.Geometry.Dims()), 8*size))
}
