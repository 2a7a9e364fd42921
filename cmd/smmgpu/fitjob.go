package main

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/smmgpu/smmgpu/internal/cube/prepare"
	"github.com/smmgpu/smmgpu/internal/result"
	"github.com/smmgpu/smmgpu/internal/result/selection"
	"github.com/smmgpu/smmgpu/internal/sys/atomicfile"
	"github.com/smmgpu/smmgpu/internal/text/human"
	"github.com/smmgpu/smmgpu/smm"
)

// A fitJob is a fit from its prepared rows on.
type fitJob struct {
	*fitFlags
	rows   *prepare.Rows
	name   string // of the inputs, in messages
	inputs []result.Input
	images []result.Image
	start  *smm.Model
	folder *result.Folder
	extras []atomicfile.File
	keeper *keeper
}

// A trial is the fit of one K.
type trial struct {
	*smm.Result
	settings result.Settings
}

// reserve checks the result folder and its checkpoint, before any work.
func (j *fitJob) reserve(force bool) (err error) {
	if err := j.findCheckpoint(force); err != nil {
		return err
	}
	entries := []result.Entry{{Extras: j.extras}}
	if len(j.ks) > 1 {
		entries = append(entries, result.Entry{Extras: []atomicfile.File{{Path: result.SelectionFile}}})
		for _, k := range j.ks {
			entries = append(entries, result.Entry{Folder: result.FolderOfK(k)})
		}
	}
	j.folder, err = result.Reserve(j.output.path, force, j.images, entries...)
	if err != nil && j.resumesResult() { // only now, for Reserve first finishes what a killed run was writing
		j.folder, err = result.Reserve(j.output.path, true, j.images, entries...)
	}
	return err
}

func (j *fitJob) load(in *invocation, data study) (err error) {
	if j.rows, err = data.prepare(in, j.methods); err == nil {
		j.name, j.inputs = data.name(), data.describe(in, j.rows, j.images)
	}
	return err
}

func (j *fitJob) run(in *invocation) (_ *summary, err error) {
	if err := j.checkRows(in); err != nil {
		return nil, err
	}
	backend, err := j.device.hold(in, j.rows)
	if err != nil {
		return nil, blame(j.name, err)
	}
	defer func() { err = cmp.Or(err, backend.Close()) }()
	s := &summary{Out: j.output.path, Device: j.device.name()}
	s.Seconds.Load = in.lap()

	scene := result.Scene{Rows: backend, Images: j.images, Beta: j.smooth}
	if err := j.beginCheckpoints(in, scene); err != nil {
		return nil, err
	}
	trials, choice, err := j.fitEach(in, scene)
	j.keeper.endFits()
	if trials == nil {
		return nil, blame(j.name, err)
	}
	s.Seconds.Fit, s.Selection = in.lap(), choice
	in.meter.Update("writing", 0, "")
	if err := j.folder.Write(in.save, scene, j.entries(in, trials, s)...); err != nil {
		return nil, err
	}
	j.keeper.finish(s.Ending)
	return s, nil
}

// fitEach fits every K, and chooses if there are several. If it is interrupted, it
// returns the fits that it has scored, or else the best model so far, or else nothing.
func (j *fitJob) fitEach(in *invocation, scene result.Scene) (trials []trial, _ *selection.Choice, err error) {
	backend := scene.Rows
	var judge *selection.Judge
	if len(j.ks) > 1 {
		if judge, err = selection.NewJudge(in.work, backend, j.Seed); err != nil {
			return nil, nil, err
		}
	}
	var scores []selection.Score
	for _, j.K = range j.ks {
		options, err := j.settle(in.work, in.flags, backend)
		if err != nil {
			return nil, nil, err
		}
		options.Init, options.Smoothing, options.Progress = j.start, scene.Smoothing(), j.progress(in)
		fitted, err := smm.Fit(in.work, backend, j.keeper.follow(options))
		var score selection.Score
		if err == nil && judge != nil {
			score, err = j.keeper.score(j.K, func() (selection.Score, error) { return judge.Score(in.work, fitted, options) })
		}
		if err != nil && in.work.Err() != nil && scores != nil {
			break
		}
		if fitted == nil || err != nil && in.work.Err() == nil {
			return nil, nil, err
		}
		if trials = append(trials, trial{fitted, j.Settings}); err != nil || judge == nil {
			return trials, nil, nil //nolint:nilerr // an interrupted fit still has a result
		}
		scores = append(scores, score)
	}
	choice := selection.Choose(scores, j.criterion)
	return trials, &choice, nil
}

func (j *fitJob) progress(in *invocation) func(smm.Progress) {
	stages := map[smm.Stage]string{smm.Searching: "searching", smm.Refining: "refining", smm.Closing: "closing"}
	return func(p smm.Progress) {
		detail := fmt.Sprintf("log-likelihood %.4f", p.LogLikelihood)
		if len(j.ks) > 1 {
			detail = fmt.Sprintf("K = %d, %s", j.K, detail)
		}
		in.meter.Update(stages[p.Stage], p.Fraction, detail)
	}
}

// entries lays out the folder: with several K, each has a subfolder, and the chosen one also has the top.
func (j *fitJob) entries(in *invocation, trials []trial, s *summary) (entries []result.Entry) {
	chosen, extras := trials[0], j.extras
	if s.Selection != nil {
		extras = append(extras, atomicfile.File{Path: result.SelectionFile, Write: s.Selection.WriteCSV})
		for _, t := range trials {
			entries = append(entries, result.Entry{Folder: result.FolderOfK(t.settings.K), Model: t.Model, Describe: func(maps *result.Maps) *result.Document {
				return j.document(in, t, slices.Concat(in.warnings, fitWarnings(t, maps)))
			}})
			if t.settings.K == s.Selection.K {
				chosen = t
			}
		}
	}
	return append(entries, result.Entry{Model: chosen.Model, Extras: extras, Describe: func(maps *result.Maps) *result.Document {
		for _, warning := range slices.Concat(fitWarnings(chosen, maps), j.choiceWarnings(s.Selection)) {
			in.warn(warning)
		}
		doc := j.document(in, chosen, in.warnings)
		doc.Selection = s.Selection
		doc.Interrupted = doc.Interrupted || len(trials) < len(j.ks)
		s.describe(doc, j.inputs, maps, chosen.LogLikelihood)
		s.Ending, s.model = &Ending{Converged: doc.Converged, Interrupted: doc.Interrupted, Iterations: doc.Iterations}, chosen.Model
		return doc
	}})
}

func (j *fitJob) document(in *invocation, t trial, warnings []string) *result.Document {
	doc := result.NewDocument(t.Model, j.rows.Recipe)
	doc.Smooth = j.smooth
	doc.Fit = &result.Fit{
		LogLikelihood: t.LogLikelihood, Trace: t.Trace, Iterations: len(t.Trace) - 1,
		Converged: t.Stop == smm.Converged, Interrupted: t.Stop == smm.Interrupted,
		Input: j.inputs[0], Settings: t.settings, Command: commandLine(in.flags), Warnings: append([]string{}, warnings...),
	}
	if len(j.inputs) > 1 {
		doc.Inputs = j.inputs
	}
	return doc
}

// checkRows refuses what cannot be fitted, and then says how the data were prepared.
func (j *fitJob) checkRows(in *invocation) error {
	n, k := j.rows.Pixels.Used, slices.Max(j.ks)
	if k > n {
		return fmt.Errorf("--k is %d, but %s has only %s: choose a smaller K", k, j.name, human.Count(n, "usable pixel"))
	}
	if j.methods == nil {
		in.meter.Note("normalisation: " + automaticChoice(j.rows))
	}
	in.warnOfRows(j.rows)
	return nil
}

func automaticChoice(rows *prepare.Rows) string {
	if len(rows.Normalization) == 0 && !rows.Identical {
		return fmt.Sprintf("none, because %.0f%% of the values are negative", 100*rows.Negative)
	}
	return rows.Chain()
}
