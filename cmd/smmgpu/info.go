package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/cube/prepare"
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
		input.defineMask(flags)
		input.defineBands(flags)
		input.define(flags)
		input.definePeaks(flags)
		defineJSON(flags)
		defineQuiet(flags)
		return func(in *invocation) error { return info(in, input) }
	},
}

// An inventory is what info prints. Scripts depend on its keys.
type inventory struct {
	Input         string          `json:"input"`
	Format        string          `json:"format"`
	Type          string          `json:"type"`
	Dims          []int           `json:"dims"`
	Variable      string          `json:"variable,omitempty"`
	Spectral      cube.Spectral   `json:"spectral,omitzero"`
	NoData        *float64        `json:"nodata,omitempty"`
	Axes          []string        `json:"axes"`
	Grid          []int           `json:"grid"`
	Storage       string          `json:"storage"`
	Bytes         int             `json:"bytes"`
	Range         []float64       `json:"range,omitempty"`
	Pixels        *prepare.Pixels `json:"pixels,omitempty"`
	Bands         *bandCounts     `json:"bands,omitempty"`
	Normalization string          `json:"normalization,omitempty"`
	Unfit         string          `json:"unfit,omitempty"` // why no model can be fitted
	Warnings      []string        `json:"warnings"`

	bands  int
	choice string
}

func info(in *invocation, flags inputFlags) error {
	data, err := in.open(flags)
	if err != nil {
		return err
	}
	defer data.Close()
	c, err := data.load(in)
	if err != nil {
		return err
	}
	v := &inventory{
		Input: data.path, Format: data.Format, Type: data.Type, Dims: data.Array.Dims, Axes: data.Geometry.Axes, Grid: data.Grid,
		Storage: "float32", Bytes: 4*len(c.Single) + 8*len(c.Double), bands: data.Bands,
		Variable: data.Variable, Spectral: data.Spectral, NoData: data.NoData,
	}
	if v.NoData != nil && (math.IsInf(*v.NoData, 0) || math.IsNaN(*v.NoData)) {
		v.NoData = nil
	}
	if c.Double != nil {
		v.Storage = "float64"
	}
	switch rows, err := prepare.Fit(in.work, c, data.filter, nil); {
	case errors.Is(err, context.Canceled):
		return err
	case err != nil:
		v.Unfit = err.Error()
	default:
		bands := countBands(rows.Bands)
		v.Range, v.Pixels, v.Bands = rows.Range[:], &rows.Pixels, &bands
		v.Normalization, v.choice = rows.Chain(), automaticChoice(rows)
		in.warnOfBands(rows.Bands)
		in.warnOfFill(rows.Fill)
	}
	v.Warnings = in.warnings
	return in.print(v)
}

func (v *inventory) text() string {
	var t strings.Builder
	line := func(name, value string) { fmt.Fprintf(&t, "%-14s %s\n", name, human.Line(value)) }
	line("file", v.Input)
	line("format", v.Format)
	line("array", strings.TrimSpace(fmt.Sprintf("%s %s %s, as %s", v.Variable, human.Shape(v.Dims), v.Type, strings.Join(v.Axes, " × "))))
	kind := "a table"
	if len(v.Grid) == 2 {
		kind = "an image"
	}
	line("read as", fmt.Sprintf("%s of %s pixels, with %s", kind, human.Shape(v.Grid), human.Count(v.bands, "band")))
	if s := v.Spectral; len(s.Values) > 0 {
		line(cmp.Or(s.Quantity, "band axis"), strings.TrimSpace(fmt.Sprintf("%.7g to %.7g %s", slices.Min(s.Values), slices.Max(s.Values), s.Unit)))
	}
	if v.NoData != nil {
		line("no-data value", fmt.Sprint(*v.NoData))
	}
	line("in memory", human.Bytes(float64(v.Bytes))+" of "+v.Storage)
	if v.Unfit != "" {
		line("cannot fit", v.Unfit)
		return t.String()
	}
	line("values", fmt.Sprintf("%.7g to %.7g", v.Range[0], v.Range[1]))
	line("a fit uses", describePixels(*v.Pixels)+"; "+v.Bands.text())
	line("normalisation", v.choice)
	return t.String()
}
