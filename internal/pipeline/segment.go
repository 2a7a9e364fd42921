package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/smmgpu/smmgpu/internal/cube/prepare"
	"github.com/smmgpu/smmgpu/internal/input"
	"github.com/smmgpu/smmgpu/internal/pipeline/checkpoint"
	"github.com/smmgpu/smmgpu/internal/pipeline/segment"
	"github.com/smmgpu/smmgpu/internal/result"
	"github.com/smmgpu/smmgpu/smm"
)

// A segmentJob is a job that learns a segmentation. Its plan's K lists the choices, and is empty for any.
type segmentJob struct {
	fitJob
	chain   prepare.Recipe // that of the rows which are projected
	learner *segment.Learner
	choice  *result.KChoice // nil if K was given
}

// CheckSegment is Check, for Segment.
func (o Options) CheckSegment() error {
	_, err := o.segmentPlan()
	return err
}

func (o Options) segmentPlan() (plan, error) {
	shared := Options{
		K: o.K, Normalize: o.Normalize, Smooth: o.Smooth, Seed: o.Seed,
		Device: o.Device, Out: o.Out, Force: o.Force, Resume: o.Resume, CheckpointEvery: o.CheckpointEvery,
	}
	for i, field := range reflect.VisibleFields(reflect.TypeFor[Options]()) {
		if reflect.ValueOf(shared).Field(i).IsZero() && !reflect.ValueOf(o).Field(i).IsZero() {
			return plan{}, input.Usagef("the option %s is for Fit: Segment chooses its own model and search", field.Name)
		}
	}
	return o.planAnyK()
}

// Segment is like Fit, with the model and the steps of package segment.
func Segment(ctx context.Context, d *Data, o Options, extension *Extension) (*Result, error) {
	p, err := o.segmentPlan()
	if err != nil {
		return nil, err
	}
	f, ctx, err := d.newFitJob(ctx, p, extension)
	if err != nil {
		return nil, err
	}
	s := &segmentJob{fitJob: *f}
	return f.closeUnlessResult(s.run(ctx, valueOr(extension, Extension{})))
}

func (s *segmentJob) run(ctx context.Context, extension Extension) (*Result, error) {
	if err := s.setUp(ctx, extension); err != nil {
		return nil, err
	}
	var fit trial
	var interruption error
	if s.backend != nil {
		if fit, interruption = s.learn(ctx); fit.Result == nil {
			return nil, input.WithPath(s.inputs.Name(), interruption)
		}
	}
	finishing := s.finishing(ctx)
	if len(s.chain.Normalization) > 0 {
		if err := s.reload(finishing, fitting([]prepare.Method{})); err != nil {
			return nil, err
		}
	}
	if s.backend == nil {
		return nil, nil
	}
	r, err := s.result(ctx, finishing, fit)
	return r, cmp.Or(input.WithPath(s.inputs.Name(), err), interruption)
}

func (s *segmentJob) setUp(ctx context.Context, extension Extension) error {
	if err := s.checkBeforeLoading(ctx, extension, nil); err != nil {
		return err
	}
	methods, why := s.methods, ""
	if methods == nil {
		methods, why = chainFor(s.inputs.Reference().Spectral)
	}
	err := s.load(ctx, fitting(methods))
	if s.methods == nil && errors.Is(err, prepare.ErrLongWindow) {
		s.log.Note("normalisation: none, because these vibrational spectra have too few bands for a derivative")
		err = s.load(ctx, fitting([]prepare.Method{}))
	}
	if err == nil {
		err = s.checkRows()
	}
	if err != nil {
		return err
	}
	if s.chain = s.rows.Recipe; why != "" && len(s.chain.Normalization) > 0 {
		s.log.Note(fmt.Sprintf("normalisation: %s, because %s", s.chain.Chain(), why))
	}
	return s.upload(ctx)
}

// learn fits the sample. Like smm.Fit, it returns the best fit so far with the error of an interruption.
func (s *segmentJob) learn(ctx context.Context) (fit trial, err error) {
	settings := checkpoint.Settings{"segment": "given", "k": joinInts(s.K), "normalize": s.chain.Chain(), "seed": fmt.Sprint(s.seed)}
	if err := s.beginCheckpoints(ctx, settings); err != nil {
		return fit, err
	}
	s.log.Progress("averaging", 0)
	if s.learner, err = segment.NewLearner(ctx, s.backend, s.images.Layout(), s.largestK(), s.seed); err != nil {
		return fit, err
	}
	k, err := s.chooseK(ctx)
	if err != nil {
		return fit, err
	}
	options := s.learner.Options(k)
	options.Progress = func(p smm.Progress) { s.log.Progress("searching", max(p.Fraction, float64(p.Stage))) }
	fit.settings = settingsOf(options, Solvers[0], 0)
	fit.Result, err = smm.Fit(ctx, s.learner.Averaged, s.checkpoints.attach(options))
	s.checkpoints.endFits()
	return fit, err
}

func (s *segmentJob) chooseK(ctx context.Context) (int, error) {
	if len(s.K) == 1 {
		return s.K[0], nil
	}
	s.log.Progress("choosing K", 0)
	c, err := s.learner.ChooseK(ctx)
	if err != nil {
		return 0, err
	}
	s.choice = &result.KChoice{K: c.K, Reason: c.Reason(), Noise: c.Noise, Separation: c.Separation[1:]}
	if len(s.K) > 0 && !slices.Contains(s.K, c.K) {
		nearest := slices.MinFunc(s.K, func(a, b int) int { return cmp.Compare((a-c.K)*(a-c.K), (b-c.K)*(b-c.K)) })
		s.choice.K, s.choice.Reason = nearest, fmt.Sprintf("it is the nearest that --k allows to %d, where %s", c.K, c.Reason())
	}
	return s.choice.K, nil
}

// result labels the pixels, and finds the spectra. Only the neighbouring K, which are a convenience, end with the context work.
func (s *segmentJob) result(work, ctx context.Context, fit trial) (*Result, error) {
	defer s.learner.Release()
	s.log.Progress("labelling", 0)
	model, err := s.learner.Model(ctx, fit.Model)
	if err != nil {
		return nil, err
	}
	model.Beta = valueOr(s.Smooth, model.Beta)
	labelling, err := model.Label(ctx, s.device.NewFloat32, s.learner.Features, s.images.Layout())
	if err != nil {
		return nil, err
	}
	confidence, err := model.Confidence(ctx, labelling, s.learner.Features, s.images.Layout())
	if err != nil {
		return nil, err
	}
	if fit.Model, err = labelling.Spectra(ctx, s.backend); err != nil {
		return nil, err
	}
	maps, err := s.mapsOf(ctx, fit.Model, labelling, confidence)
	if err != nil {
		return nil, err
	}
	fit.LogLikelihood, s.beta = maps.LogLikelihood, model.Beta
	s.log.Warn(segmentWarnings(maps)...)
	top := s.entry(fit, maps, s.log.Warnings())
	doc := top.Document
	doc.Trace, doc.KChoice, doc.Steps = nil, s.choice, describeSteps(s.chain, model, s.learner.Coherent)
	doc.Segment = storeSegmenter(model, s.chain)
	if s.choice != nil && !doc.Interrupted {
		if top.Neighbours, err = s.neighbouringK(work, labelling); err != nil && work.Err() == nil {
			return nil, err
		}
	}
	s.seconds.Fit += s.lap()
	r := s.newResult(top)
	r.checkpoints = s.checkpoints
	return r, nil
}

// neighbouringK returns previews of one component fewer and one more.
func (s *segmentJob) neighbouringK(ctx context.Context, chosen *segment.Labelling) (maps []result.Neighbour, err error) {
	sampled, _ := s.learner.Averaged.Dims()
	for i, k := range []int{s.choice.K - 1, s.choice.K + 1} {
		if k < 2 || k > sampled {
			continue
		}
		s.log.Progress("other K", float64(i)/2)
		labels, err := s.learner.Preview(ctx, s.device.NewFloat32, k, chosen)
		if err != nil {
			return maps, err
		}
		maps = append(maps, result.Neighbour{K: k, Labels: input.OnGrids(s.images, labels, -1)})
	}
	return maps, nil
}
