package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/smmgpu/smmgpu/internal/cube/prepare"
	"github.com/smmgpu/smmgpu/internal/result"
	"github.com/smmgpu/smmgpu/internal/result/selection"
	"github.com/smmgpu/smmgpu/internal/sys/memory"
	"github.com/smmgpu/smmgpu/internal/text/human"
	"github.com/smmgpu/smmgpu/smm"
)

var solvers = map[string]smm.Solver{"auto": smm.Auto, "scatter": smm.Scatter, "power": smm.Power}

// fitFlags are the flags of fit.
type fitFlags struct {
	input     inputFlags
	output    outputFlags
	device    device
	methods   []prepare.Method // nil for auto
	ks        []int            // ascending
	criterion string
	tails     tails
	smooth    float64
	// checkpoints is nil for the commands that only borrow these flags.
	checkpoints *checkpointFlags
	result.Settings
}

func defaultFitFlags() *fitFlags {
	o := smm.DefaultOptions(0)
	return &fitFlags{criterion: selection.BIC, Settings: result.Settings{
		Solver: "auto", Starts: o.Starts, StartIterations: o.StartIterations, Keep: o.Keep, Iterations: o.Iterations, Tol: o.Tolerance, Seed: o.Seed,
	}}
}

func (f *fitFlags) define(flags *pflag.FlagSet) {
	flags.VarP(parsedValue(&f.ks, parseKs), "k", "k", "the `number` of components, or several to choose among: 4..12 or 4,6,8")
	flags.Var(choiceValue(&f.criterion, selection.BIC, selection.AIC, selection.HeldOut, selection.Silhouette), "select", "the `criterion` that chooses K: bic, aic, heldout or silhouette")
	f.output.defineFolder(flags)
	f.device.define(flags)
	defineNormalize(flags, &f.methods)
	f.defineExtensions(flags)
	f.input.defineMask(flags)
	f.input.defineBands(flags)
	f.input.define(flags)
	f.input.definePeaks(flags)
	flags.Var(choiceValue(&f.Solver, "auto", "scatter", "power"), "solver", "the `kind` of step: scatter (exact), power, or auto (any means, then one exact step)")
	flags.Var(choiceValue(&f.Preset, "synthetic", "hsi", "ims"), "preset", "the paper's sieving, with the figures for its `data`: synthetic, hsi or ims")
	flags.Var(countValue(&f.Starts, 1), "starts", "the number of starts")
	flags.Var(countValue(&f.StartIterations, 0), "start-iterations", "the iterations of each start")
	flags.Var(countValue(&f.Keep, 1), "keep", "the number of starts that go on")
	flags.Var(countValue(&f.Iterations, 0), "iterations", "the most further iterations")
	flags.Var(amountValue(&f.Tol), "tol", "the least gain in log-likelihood per observation; 0 never stops early")
	flags.Var(amountValue(&f.Delta), "delta", "the most that skipping negligible rows may move an eigenvalue; 0 is exact (default 1e-12·‖Y‖²)")
	flags.Var(pathValue(&f.Init), "init", "start from this `model` (a result folder or a JSON file), with no search")
	defineSeed(flags, &f.Seed)
	if flags.Name() == "fit" {
		f.checkpoints = defineCheckpoints(flags)
	}
	defineJSON(flags)
	defineQuiet(flags)
}

func defineNormalize(flags *pflag.FlagSet, methods *[]prepare.Method) {
	flags.Var(parsedValue(methods, prepare.ParseMethods), "normalize", "the `scaling`: auto (default), none, minmax, robust, l1 or tic, l2, or a chain such as tic,minmax")
}

func defineSeed(flags *pflag.FlagSet, seed *uint64) {
	*seed = smm.DefaultOptions(0).Seed
	flags.Var(seedValue(seed), "seed", "the seed of the random choices")
}

// settle fills in the settings that depend on the data, and returns them as options.
func (f *fitFlags) settle(ctx context.Context, flags *pflag.FlagSet, rows smm.Backend) (o smm.Options, err error) {
	o = smm.DefaultOptions(f.K)
	if n, _ := rows.Dims(); f.Preset != "" {
		if o, err = smm.Preset(f.Preset, f.K, n); err != nil {
			return o, err
		}
	}
	o.Solver, o.Seed = solvers[f.Solver], f.Seed
	o.MaxScatterBytes = min(o.MaxScatterBytes, memory.From(ctx).Available())
	f.applyExtensions(&o)
	agree(flags.Changed("starts"), &f.Starts, &o.Starts)
	agree(flags.Changed("start-iterations"), &f.StartIterations, &o.StartIterations)
	agree(flags.Changed("keep"), &f.Keep, &o.Keep)
	agree(flags.Changed("iterations"), &f.Iterations, &o.Iterations)
	agree(flags.Changed("tol"), &f.Tol, &o.Tolerance)
	if !flags.Changed("delta") {
		f.Delta = o.Threshold * rows.Energy()
	} else if o.Threshold = 0; f.Delta > 0 {
		if o.Threshold = f.Delta / rows.Energy(); o.Threshold >= 1 {
			return o, fmt.Errorf("--delta %g would skip every row, for ‖Y‖² is %g: give a much smaller one", f.Delta, rows.Energy())
		}
	}
	f.Device = f.device.name()
	return o, nil
}

// agree makes a flag and an option equal: to the flag if it was given, and to the option if not.
func agree[T any](given bool, flag, option *T) {
	if given {
		*option = *flag
	} else {
		*flag = *option
	}
}

// commandLine repeats the run. It leaves out the flags that cannot change the model.
func commandLine(flags *pflag.FlagSet) string {
	words := []string{"smmgpu", flags.Name()}
	flags.VisitAll(func(flag *pflag.Flag) {
		if !flag.Changed || slices.Contains([]string{"out", "force", "threads", "memory", "scratch", "resume", "checkpoint-every", "json", "quiet"}, flag.Name) {
			return
		}
		values := []string{flag.Value.String()}
		if list, repeats := flag.Value.(*pathList); repeats {
			values = *list
		}
		for _, value := range values {
			words = append(words, "--"+flag.Name, value)
		}
	})
	if slices.ContainsFunc(flags.Args(), func(arg string) bool { return strings.HasPrefix(arg, "-") }) {
		words = append(words, "--")
	}
	return human.Command(append(words, flags.Args()...))
}
