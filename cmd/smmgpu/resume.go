package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/smmgpu/smmgpu/internal/pipeline/checkpoint"
	"github.com/smmgpu/smmgpu/internal/result"
	"github.com/smmgpu/smmgpu/internal/text/human"
	"github.com/smmgpu/smmgpu/smm"
)

// checkpointFlags are those of a command that keeps checkpoints.
type checkpointFlags struct {
	resume bool
	every  time.Duration
	set    *pflag.FlagSet
}

func defineCheckpoints(flags *pflag.FlagSet) *checkpointFlags {
	f := &checkpointFlags{every: time.Minute, set: flags}
	flags.BoolVar(&f.resume, "resume", false, "go on from the checkpoint beside the result folder, if there is one")
	flags.Var(parsedValue(&f.every, parseInterval), "checkpoint-every", "the `time` between checkpoints, such as 30s or 10m; 0 for every pass (default 1m)")
	return f
}

func parseInterval(text string) (time.Duration, error) {
	if interval, err := time.ParseDuration(text); err == nil && interval >= 0 {
		return interval, nil
	}
	return 0, errors.New("give a time with its unit, such as 30s or 10m, or 0")
}

// findCheckpoint reads the checkpoint for --resume. Without that, only --force may replace one.
func (j *fitJob) findCheckpoint(force bool) (err error) {
	if j.checkpoints == nil {
		return nil
	}
	k := &keeper{path: checkpoint.PathFor(j.output.path), every: j.checkpoints.every}
	if j.keeper = k; j.checkpoints.resume {
		k.earlier, err = checkpoint.Read(k.path)
		return err
	}
	if k.replaces, err = checkpoint.Exists(k.path); k.replaces && !force {
		return fmt.Errorf("%s holds an unfinished fit: go on with --resume, or start again with --force", k.path)
	}
	return err
}

// resumesResult is whether the folder holds what this very fit wrote before it was stopped.
func (j *fitJob) resumesResult() bool {
	if j.checkpoints == nil || !j.checkpoints.resume {
		return false
	}
	stored, err := result.ReadModel(j.output.path)
	if err != nil || stored.Fit == nil || stored.Prediction != nil {
		return false
	}
	earlier := j.keeper.earlier
	return earlier != nil && slices.Contains(earlier.Commands, stored.Command) || stored.Interrupted && stored.Command == commandLine(j.checkpoints.set)
}

// steering lists the settings that a resumed fit must share. Those that choose the data show in its fingerprint.
func (j *fitJob) steering(flags *pflag.FlagSet, rows smm.Backend) (checkpoint.Settings, error) {
	if _, err := j.settle(j.keeper.in.work, flags, rows); err != nil {
		return nil, err
	}
	ks := strings.ReplaceAll(strings.Trim(fmt.Sprint(j.ks), "[]"), " ", ",")
	s := checkpoint.Settings{"k": ks, "normalize": j.rows.Chain()}
	for name, value := range map[string]any{
		"select": j.criterion, "solver": j.Solver, "preset": j.Preset, "seed": j.Seed, "smooth": j.smooth, "nu": j.tails.nu,
		"starts": j.Starts, "start-iterations": j.StartIterations, "keep": j.Keep, "iterations": j.Iterations, "tol": j.Tol,
	} {
		s[name] = fmt.Sprint(value)
	}
	if j.tails.estimated {
		s["nu"] = "auto"
	} else if j.tails.nu == 0 {
		s["nu"] = "inf"
	}
	if flags.Changed("delta") { // the default follows ‖Y‖², which devices round differently
		s["delta"] = fmt.Sprint(j.Delta)
	}
	if j.start != nil {
		s["init"] = j.nameStart()
	}
	return s, nil
}

// nameStart does not go by the values of a model in the result folder, which an interrupted result replaces.
func (j *fitJob) nameStart() string {
	out, _ := os.Stat(j.output.path)
	for _, path := range []string{j.Init, filepath.Dir(j.Init)} {
		if info, err := os.Stat(path); err == nil && os.SameFile(info, out) && (path == j.Init || strings.HasSuffix(j.Init, ".json")) {
			return "the result folder"
		}
	}
	return checkpoint.NameModel(j.start)
}

// beginCheckpoints refuses a checkpoint of other data or settings, and says where the fit begins.
func (j *fitJob) beginCheckpoints(in *invocation, scene result.Scene) (err error) {
	k := j.keeper
	if k == nil {
		return nil
	}
	k.in, k.last, k.Fits = in, time.Now(), map[int]checkpoint.Fit{}
	k.fingerprint = func() (*checkpoint.Fingerprint, error) { return checkpoint.Take(in.save, scene, j.rows.Recipe) }
	if k.Settings, err = j.steering(in.flags, scene.Rows); err != nil {
		return err
	}
	switch path := human.Line(k.path); {
	case k.earlier != nil:
		if err := k.adoptEarlier(); err != nil {
			return err
		}
		in.meter.Note("checkpoint: going on from " + path)
	case j.checkpoints.resume:
		in.meter.Note("checkpoint: there is no " + path + ", so the fit starts from the beginning")
	case k.replaces:
		in.meter.Warn("--force starts again, and replaces the unfinished fit in " + path + "; --resume would go on from it")
	}
	if command := commandLine(in.flags); !slices.Contains(k.Commands, command) {
		k.Commands, k.unsaved = append(k.Commands, command), k.earlier != nil
	}
	return nil
}
