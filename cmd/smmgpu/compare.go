package main

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"

	"github.com/spf13/pflag"

	"github.com/smmgpu/smmgpu/internal/evaluate/baseline"
	"github.com/smmgpu/smmgpu/internal/result"
)

var compareCommand = command{
	name:       "compare",
	summary:    "Set the model's segmentation beside a Gaussian mixture's and that of k-means",
	usage:      "--k K [flags] INPUT",
	takesInput: true,
	examples: `
  smmgpu compare --k 6 cube.npy                       then open cube.compare.smm/comparison.html
  smmgpu compare --k 6 --truth classes.npy cube.npy   score each method against known classes`,
	define: func(flags *pflag.FlagSet) func(*invocation) error {
		f := &compareFlags{fitFlags: defaultFitFlags(), kMeans: baseline.DefaultKMeansOptions(0), mixture: baseline.DefaultMixtureOptions(0)}
		f.define(flags)
		return f.run
	},
}

// compareFlags are the flags of compare.
type compareFlags struct {
	*fitFlags
	truthPath string
	kMeans    baseline.KMeansOptions
	mixture   baseline.MixtureOptions
}

func (f *compareFlags) define(flags *pflag.FlagSet) {
	flags.VarP(countValue(&f.K, 1), "k", "k", "the `number` of components")
	flags.Var(pathValue(&f.truthPath), "truth", "score against the classes in this `file`, or FILE:NAME; 0 or less is unlabelled")
	f.output.define(flags, "the result `folder` (default: <input stem>.compare.smm, here)")
	flags.Var(countValue(&f.kMeans.Restarts, 1), "kmeans-starts", "the number of runs of k-means")
	flags.Var(countValue(&f.mixture.Restarts, 0), "gmm-starts", "the number of runs of the Gaussian mixture; 0 leaves it out")
	ofFit := pflag.NewFlagSet("", pflag.ContinueOnError)
	ofFit.SortFlags = false
	f.fitFlags.define(ofFit)
	ofFit.VisitAll(func(flag *pflag.Flag) {
		if flags.Lookup(flag.Name) == nil && flag.Name != "select" && flag.Name != "init" {
			flags.AddFlag(flag)
		}
	})
}

func (f *compareFlags) run(in *invocation) error {
	if f.K == 0 {
		return usagef("say how many components to fit, such as --k 10")
	}
	f.ks = []int{f.K}
	f.kMeans.K, f.kMeans.Seed, f.mixture.K, f.mixture.Seed = f.K, f.Seed, f.K, f.Seed
	data, err := in.open(f.input)
	if err != nil {
		return err
	}
	defer data.Close()
	if err := checkSmoothable(f.smooth, data.Geometry); err != nil {
		return blame(data.path, err)
	}
	job := &compareJob{compareFlags: f, fit: &fitJob{fitFlags: f.fitFlags, images: []result.Image{data.image()}}}
	if f.truthPath != "" {
		if job.truth, err = in.readClasses(f.truthPath, data.Grid); err != nil {
			return err
		}
	}
	f.output.path = cmp.Or(f.output.path, withoutExtension(filepath.Base(data.path))+".compare.smm")
	if err := job.reserve(in); err != nil {
		return err
	}
	if err := f.checkRoom(in.work, study{data}); err != nil {
		return err
	}
	if err := f.device.choose(in); err != nil {
		return err
	}

	if err := job.fit.load(in, study{data}); err != nil {
		return err
	}
	if err := job.run(in); err != nil {
		return err
	}
	if err := in.print(&job.comparison); !job.Interrupted {
		return err
	}
	return errInterrupted
}

// readClasses reads a class for each pixel, and gives 0 to those that are unlabelled.
func (in *invocation) readClasses(path string, grid []int) ([]int32, error) {
	values, err := in.readMap(path, grid)
	if err != nil {
		return nil, err
	}
	classes := make([]int32, len(values))
	for i, value := range values {
		switch {
		case value <= 0 || math.IsNaN(value):
		case value != math.Trunc(value) || value > math.MaxInt32:
			return nil, fmt.Errorf("%s holds %v, which is not a class: give --truth whole numbers below 2³¹, with 0 for unlabelled", path, value)
		default:
			classes[i] = int32(value)
		}
	}
	return classes, nil
}
