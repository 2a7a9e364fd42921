package smm

import "context"

// finish ends r with an exact step. Power steps can stall on an eigenvector that is not
// the leading one. The exact step then gains a lot, and refining resumes.
func (f *fitter) finish(ctx context.Context, r *run) (err error) {
	for f.at.phase != finished {
		var next phase
		switch f.at.phase {
		case closing:
			next, err = f.proposeExactStep(ctx, r)
		case checking:
			next, err = f.takeExactStep(ctx, r)
		default:
			f.stage, f.fraction, next = Refining, 0, closing
			err = f.advance(ctx, []*run{r}, schedule{steps: f.at.steps + f.iterationsLeft(r), tolerance: f.Tolerance, endFraction: 1})
		}
		if err != nil {
			return err
		}
		f.enter(next, r)
		f.checkpoint()
	}
	return nil
}

func (f *fitter) iterationsLeft(r *run) int { return f.Iterations - (len(r.trace) - 1) }

func (f *fitter) proposeExactStep(ctx context.Context, r *run) (phase, error) {
	if f.Solver != Auto || f.LearnBrightness || f.Iterations == 0 || 8*f.K*r.data.bands*r.data.bands > f.MaxScatterBytes {
		return finished, nil
	}
	f.stage, f.fraction = Closing, 0
	f.report()
	before, err := f.evaluate(ctx, r.data, []*state{r.state}, Scatters)
	if err != nil {
		return 0, err
	}
	r.next = before[0].next
	return checking, nil
}

func (f *fitter) takeExactStep(ctx context.Context, r *run) (phase, error) {
	const largeGain = 100 // in multiples of the tolerance
	after, err := f.evaluate(ctx, r.data, []*state{r.next}, Products)
	if err != nil {
		return 0, err
	}
	r.moveTo(after[0])
	r.exact, r.previous = true, nil
	if !r.converged || r.data.field != nil || r.gain < largeGain*f.Tolerance {
		return finished, nil
	}
	if r.converged = false; f.iterationsLeft(r) <= 0 {
		return finished, nil
	}
	return refiningAgain, nil
}
