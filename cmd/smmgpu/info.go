package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/smmgpu/smmgpu"
	"github.com/smmgpu/smmgpu/internal/pipeline"
	"github.com/smmgpu/smmgpu/internal/text/human"
)

var infoCommand = command{
	name:       "info",
	summary:    "Show what a file holds, and how a fit would read it",
	usage:      "[flags] INPUT",
	takesInput: true,
	examples: `
  smmgpu info cube.npy
  smmgpu info --axes bands,rows,cols --nodata -9999 --json stack.npy`,
	define: func(flags *pflag.FlagSet) func(*invocation) error {
		var input inputFlags
		input.defineAll(flags)
		defineJSON(flags)
		defineQuiet(flags)
		input.defineMemory(flags)
		return func(in *invocation) error {
			return in.withData(input.ReadOptions, func(data *smmgpu.Data) error {
				v, err := pipeline.Inspect(in.work, (*pipeline.Data)(data))
				if err != nil {
					return err
				}
				return in.print(v, inventoryText(v))
			})
		}
	},
}

func inventoryText(v *pipeline.Inventory) string {
	var t strings.Builder
	line := func(name, value string) { fmt.Fprintf(&t, "%-14s %s\n", name, human.Line(value)) }
	line("file", v.Input)
	line("format", v.Format)
	line("array", strings.TrimSpace(fmt.Sprintf("%s %s %s, as %s", v.Variable, human.Shape(v.Dims), v.Type, strings.Join(v.Axes, " × "))))
	kind := "a table"
	if len(v.Grid) == 2 {
		kind = "an image"
	}
	line("read as", fmt.Sprintf("%s of %s pixels, with %s", kind, human.Shape(v.Grid), human.Count(v.AllBands, "band")))
	if s := v.Spectral; len(s.Values) > 0 {
		line(cmp.Or(s.Quantity, "band axis"), strings.TrimSpace(fmt.Sprintf("%.7g to %.7g %s", slices.Min(s.Values), slices.Max(s.Values), s.Unit)))
	}
	if v.NoData != nil {
		line("no-data value", fmt.Sprint(*v.NoData))
	}
	if v.Scaled {
		line("scale", "the declared gains and offsets are applied")
	}
	line("in memory", human.Bytes(float64(v.Bytes))+" of "+v.Storage)
	if v.Unfit != "" {
		line("cannot fit", v.Unfit)
		return t.String()
	}
	line("values", fmt.Sprintf("%.7g to %.7g", v.Range[0], v.Range[1]))
	line("a fit uses", describePixels(*v.Pixels)+"; "+describeBands(*v.Bands))
	line("normalisation", v.Choice)
	return t.String()
}
