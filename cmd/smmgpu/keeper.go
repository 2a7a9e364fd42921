package main

import (
	"bytes"
	"fmt"
	"strings"
	"time"

	"github.com/smmgpu/smmgpu/internal/pipeline/checkpoint"
	"github.com/smmgpu/smmgpu/internal/result/selection"
	"github.com/smmgpu/smmgpu/internal/text/human"
	"github.com/smmgpu/smmgpu/smm"
)

// A keeper saves a job's checkpoints. A nil one keeps none. Its warnings are not
// the result's, which is the same whether or not the fit was broken.
type keeper struct {
	checkpoint.Checkpoint
	path     string
	every    time.Duration
	earlier  *checkpoint.Checkpoint // what --resume found
	replaces bool                   // whether --force found one

	in          *invocation
	fingerprint func() (*checkpoint.Fingerprint, error)
	last        time.Time // of the last attempt to save, or of the start
	collect     func()    // if set, puts the latest state in Fits
	unsaved     bool      // whether the file lacks something
	failing     bool
}

func (k *keeper) adoptEarlier() (err error) {
	if k.Data, err = k.fingerprint(); err != nil {
		return err
	}
	differences := k.Settings.Differences(k.earlier.Settings)
	if difference := k.Data.Difference(k.earlier.Data); difference != "" {
		differences = append(differences, difference)
	}
	if differences != nil {
		return fmt.Errorf("%s is of another fit (%s): repeat that fit's command, or start again with --force and no --resume", k.path, strings.Join(differences, "; "))
	}
	k.Fits, k.Commands = k.earlier.Fits, k.earlier.Commands
	return nil
}

// follow returns the options of a fit that goes on from the checkpoint, and adds to it.
func (k *keeper) follow(o smm.Options) smm.Options {
	if k == nil {
		return o
	}
	k.gather()
	o.Resume = k.Fits[o.K].State
	o.Checkpoint = func(encode func() []byte) {
		k.collect = func() {
			if fit, state := k.Fits[o.K], encode(); !bytes.Equal(state, fit.State) {
				k.Fits[o.K], k.unsaved = checkpoint.Fit{State: state}, true
			}
		}
		k.saveIfDue()
	}
	return o
}

func (k *keeper) gather() {
	if k.collect != nil {
		k.collect()
		k.collect = nil
	}
}

// score returns the stored score of a finished fit, or else judges it and stores that.
func (k *keeper) score(components int, judge func() (selection.Score, error)) (selection.Score, error) {
	if k == nil {
		return judge()
	}
	k.gather()
	fit := k.Fits[components]
	if fit.Score == nil {
		score, err := judge()
		if err != nil {
			return score, err
		}
		fit.Score = &score
		k.Fits[components], k.unsaved = fit, true
		k.saveIfDue()
	}
	return *fit.Score, nil
}

func (k *keeper) saveIfDue() {
	if k.in.work.Err() != nil || time.Since(k.last) >= k.every {
		k.save()
	}
}

// endFits brings the checkpoint up to date before the result is written. A short fit still has none.
func (k *keeper) endFits() {
	if k != nil && (k.Data != nil || k.in.work.Err() != nil) {
		k.save()
	}
}

// save warns once of a run of failures, and the fit goes on.
func (k *keeper) save() {
	if k.gather(); !k.unsaved {
		return
	}
	err := k.write()
	if err != nil && !k.failing && k.in.save.Err() == nil {
		k.in.meter.Warn("no checkpoint was saved: " + human.Line(err.Error()))
	}
	k.last, k.unsaved, k.failing = time.Now(), err != nil, err != nil
}

func (k *keeper) write() error {
	if k.Data == nil {
		data, err := k.fingerprint()
		if err != nil {
			return err
		}
		k.Data = data
	}
	return k.Write(k.path)
}

// finish removes the checkpoint of a fit that has ended well.
func (k *keeper) finish(ending *Ending) {
	if k == nil {
		return
	}
	if ending.resumable = ending.Interrupted; !ending.Interrupted {
		if err := checkpoint.Remove(k.path); err != nil {
			k.in.meter.Warn("the finished fit's checkpoint remains: " + human.Line(err.Error()))
		}
	}
}
