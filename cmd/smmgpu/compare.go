package main

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/spf13/pflag"

	"github.com/smmgpu/smmgpu"
	"github.com/smmgpu/smmgpu/internal/evaluate/baseline"
	"github.com/smmgpu/smmgpu/internal/evaluate/compare"
	"github.com/smmgpu/smmgpu/internal/pipeline"
	"github.com/smmgpu/smmgpu/internal/text/human"
)

var compareCommand = command{
	name:       "compare",
	summary:    "Set the maps of fit and segment beside those of k-means and a Gaussian mixture",
	usage:      "--k K [flags] INPUT",
	takesInput: true,
	examples: `
  smmgpu compare --k 6 cube.npy                       then open cube.compare.smm/comparison.html
  smmgpu compare --k 6 --truth classes.npy cube.npy   score each method against known classes`,
	define: func(flags *pflag.FlagSet) func(*invocation) error {
		f := &compareFlags{kMeansStarts: baseline.DefaultKMeansOptions(0).Restarts, gmmStarts: baseline.DefaultMixtureOptions(0).Restarts}
		flags.VarP(countValue(&f.k, 1), "k", "k", "the `number` of components")
		flags.Var(pathValue(&f.truth), "truth", "score against the classes in this `file`, or FILE:NAME; 0 or less is unlabelled")
		flags.Var(choiceValue(&f.truthZero, "class", "unlabelled"), "truth-zero", "whether 0 in the truth is a `class`, or unlabelled")
		f.output.define(flags, "the result `folder` (default: <input stem>.compare.smm, here)")
		flags.Var(countValue(&f.kMeansStarts, 1), "kmeans-starts", "the number of runs of k-means")
		flags.Var(countValue(&f.gmmStarts, 0), "gmm-starts", "the number of runs of the Gaussian mixture; 0 leaves it out")
		f.borrow(flags, "select", "init", "resume", "checkpoint-every")
		return f.run
	},
}

// compareFlags are the flags of compare.
type compareFlags struct {
	fitFlags
	k, kMeansStarts, gmmStarts int
	truth, truthZero           string
}

func (f *compareFlags) run(in *invocation) error {
	if f.k > 0 {
		f.K = []int{f.k}
	}
	return f.withData(in, ".compare.smm", pipeline.Options.Check, func(data *smmgpu.Data) error {
		options := compare.Options{Options: pipeline.Options(f.Options), Truth: f.truth, TruthZero: f.truthZero, KMeansStarts: f.kMeansStarts, GMMStarts: f.gmmStarts}
		c, err := compare.Run(in.work, in.save, (*pipeline.Data)(data), options)
		if err != nil {
			return err
		}
		return in.report(c, comparisonText(c), c.Interrupted)
	})
}

func comparisonText(c *compare.Comparison) string {
	cell := func(format string, x *float64) string {
		if x == nil {
			return "-"
		}
		return fmt.Sprintf(format, *x)
	}
	var t, notes strings.Builder
	line := func(title, rand, information, noise, seconds string) {
		fmt.Fprintf(&t, "  %-16s", title)
		if c.Truth != nil {
			fmt.Fprintf(&t, " %15s %20s", rand, information)
		}
		fmt.Fprintf(&t, " %16s %9s\n", noise, seconds)
	}
	fmt.Fprintf(&t, "%s: %s; %s; normalisation %s\n\n", human.Line(c.Input), describePixels(c.Pixels), describeBands(c.Bands), c.Normalization)
	line("method", "adjusted Rand", "mutual information", "noise variance", "seconds")
	for _, m := range c.Methods {
		line(m.Title, cell("%.4f", m.AdjustedRand), cell("%.4f", m.MutualInformation), cell("%.4g", m.NoiseVariance), cell("%.2f", &m.Seconds))
		for _, note := range m.Notes {
			fmt.Fprintf(&notes, "%s: %s\n", m.Title, note)
		}
	}
	if c.Truth != nil {
		fmt.Fprintf(&notes, "Scored on %d pixels in %d classes; 1 is perfect.\n", c.Truth.Pixels, c.Truth.Classes)
	}
	return fmt.Sprintf("%s\n%sWrote %s.\n", &t, &notes, human.Line(filepath.Join(c.Out, compare.Page)))
}
