package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/smmgpu/smmgpu/internal/evaluate/metric"
	"github.com/smmgpu/smmgpu/internal/result"
	"github.com/smmgpu/smmgpu/smm"
)

// A compareJob is a comparison from its prepared rows on.
type compareJob struct {
	*compareFlags
	comparison
	fit    *fitJob
	truth  []int32 // for each pixel, as in its file
	scored []int32 // the same, with −1 where a pixel is unlabelled or left out
}

// reserve checks the result folder, before any work.
func (j *compareJob) reserve(in *invocation) error {
	j.fit.extras = j.files(in, []*method{newKMeansMethod(), newMixtureMethod()})
	return j.fit.reserve(j.output.force)
}

// run fits the three methods, and writes the folder. After Ctrl-C it holds those that had finished.
func (j *compareJob) run(in *invocation) (err error) {
	if err := j.checkTruth(in); err != nil {
		return err
	}
	if err := j.fit.checkRows(in); err != nil {
		return err
	}
	rivals := j.rivals(in)
	backend, err := j.device.hold(in, j.fit.rows)
	if err != nil {
		return blame(in.input(), err)
	}
	defer func() { err = cmp.Or(err, backend.Close()) }()

	j.fit.images[0].Used = j.fit.rows.Used
	scene := result.Scene{Rows: backend, Images: j.fit.images, Beta: j.smooth}
	in.lap()
	trials, _, err := j.fit.fitEach(in, scene)
	if trials == nil {
		return blame(in.input(), err)
	}
	j.Methods, j.Interrupted = []*method{j.spikedMethod(trials[0].Result, in.lap())}, trials[0].Stop == smm.Interrupted
	if err := j.fitRivals(in, rivals); err != nil {
		return blame(in.input(), err)
	}
	return j.write(in, scene, trials)
}

// checkTruth refuses classes against which no score would mean anything.
func (j *compareJob) checkTruth(in *invocation) error {
	if j.truth == nil {
		return nil
	}
	classes, leftOut := map[int32]bool{}, 0
	j.Truth, j.scored = &truthCounts{Path: j.truthPath}, slices.Repeat([]int32{-1}, len(j.truth))
	for i, class := range j.truth {
		switch {
		case class == 0:
		case j.fit.rows.Used[i]:
			j.scored[i], classes[class] = class, true
			j.Truth.Pixels++
		default:
			leftOut++
		}
	}
	if j.Truth.Classes = len(classes); len(classes) < 2 {
		return fmt.Errorf("%s has fewer than two classes among the pixels that are used: number the classes from 1, for 0 or less is unlabelled", j.truthPath)
	}
	if leftOut > 0 {
		in.meter.Note(fmt.Sprintf("truth: the fit leaves out %d of the labelled pixels, and they are not scored", leftOut))
	}
	return nil
}

func (j *compareJob) fitRivals(in *invocation, rivals []rival) error {
	for _, fit := range rivals {
		m, err := fit(in)
		if errors.Is(err, context.Canceled) {
			j.Interrupted = true
			in.warn("the comparison was interrupted, and leaves out the methods that had not finished")
			return nil
		}
		if err != nil {
			return err
		}
		m.Seconds = in.lap()
		j.Methods = append(j.Methods, m)
	}
	return nil
}

// write writes an ordinary result, and beside it the comparison, which must wait for the model's labels.
func (j *compareJob) write(in *invocation, scene result.Scene, trials []trial) error {
	j.fit.extras = j.files(in, j.Methods[1:])
	var s summary
	entry := j.fit.entries(in, trials, &s)[0]
	describe := entry.Describe
	entry.Describe = func(maps *result.Maps) *result.Document {
		doc := describe(maps)
		j.Methods[0].labels = s.labels
		for _, m := range j.Methods[1:] {
			m.match(s.labels)
		}
		j.score()
		j.Input, j.Out, j.Grid, j.Pixels, j.Bands = s.Input, j.output.path, s.Grid, s.Pixels, s.Bands
		j.Normalization, j.Components, j.Command, j.Warnings = s.Normalization, s.K, doc.Command, in.warnings
		return doc
	}
	in.meter.Update("writing", 0, "")
	return j.fit.folder.Write(in.save, scene, entry)
}

func (j *compareJob) score() {
	for _, m := range j.Methods {
		m.Pixels = make([]int, j.K)
		for _, label := range m.labels {
			if label >= 0 {
				m.Pixels[label]++
			}
		}
		if j.scored != nil {
			rand, information := metric.AdjustedRand(j.scored, m.labels), metric.MutualInformation(j.scored, m.labels)
			m.AdjustedRand, m.MutualInformation = &rand, &information
		}
	}
}
