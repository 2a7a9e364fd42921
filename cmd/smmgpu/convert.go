package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"

	"github.com/spf13/pflag"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/npy"
	"github.com/smmgpu/smmgpu/internal/sys/atomicfile"
	"github.com/smmgpu/smmgpu/internal/text/human"
)

var convertCommand = command{
	name:       "convert",
	summary:    "Write a file's values, as read, to a plain .npy with the bands last",
	usage:      "[flags] INPUT -o OUTPUT.npy",
	takesInput: true,
	examples: `
  smmgpu convert --peaks 500 brain.imzML -o peaks.npy
  smmgpu convert --axes bands,rows,cols stack.npy -o cube.npy
  smmgpu convert --shape 100x120 --nodata -9999 table.npy -o cube.npy     -9999 becomes NaN`,
	define: func(flags *pflag.FlagSet) func(*invocation) error {
		var input inputFlags
		var output outputFlags
		output.define(flags, "the .npy `file` to write")
		input.define(flags)
		input.definePeaks(flags)
		defineQuiet(flags)
		return func(in *invocation) error { return convert(in, input, output) }
	},
}

func convert(in *invocation, input inputFlags, output outputFlags) error {
	if err := output.checkArrayName(); err != nil {
		return err
	}
	data, err := in.open(input)
	if err != nil {
		return err
	}
	defer data.Close()
	if err := atomicfile.CheckFile(output.path, output.force); err != nil {
		return err
	}
	c, err := data.load(in)
	if err != nil {
		return err
	}
	typeName, writeAs := "float64", writeCube[float64]
	if data.FitsFloat32 {
		typeName, writeAs = "float32", writeCube[float32]
	}
	err = atomicfile.Files(atomicfile.File{Path: output.path, Write: func(w io.Writer) error { return writeAs(in.work, w, c) }})
	if err != nil {
		return err
	}
	in.meter.Clear()
	return write(fmt.Sprintf("Wrote %s: %s %s.\n", human.Line(output.path), human.Shape(c.Dims()), typeName))
}

func writeCube[T float32 | float64](ctx context.Context, w io.Writer, c *cube.Cube) error {
	if err := npy.WriteHeader[T](w, c.Dims()); err != nil {
		return err
	}
	row, next := make([]T, c.Bands), 0
	for _, present := range c.Present() {
		for j := range row {
			value := math.NaN()
			if present {
				value, next = c.At(next), next+1
			}
			row[j] = T(value)
		}
		if err := cmp.Or(ctx.Err(), npy.WriteValues(w, row)); err != nil {
			return err
		}
	}
	return nil
}
