package smm

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/smmgpu/smmgpu/internal/numeric/perrow"
)

const (
	// Moves are tried in rounds, which share their passes. They end after
	// moveRounds, or after movePatience in a row have found nothing better.
	movesPerRound, moveRounds, movePatience = 6, 12, 4
	// A move is abandoned if this many more steps at its last gain would not reach the leader's likelihood.
	moveHorizon = 15
	// minImprovement is the gain per observation that counts as a new optimum, and not as further convergence to the old one.
	minImprovement = 2e-3
)

// moveSpikes escapes local optima. A move takes a little-used spike, and either puts it on a badly fitted
// observation or uses it to split a badly fitted component. The move is kept if EM then ends higher.
func (f *fitter) moveSpikes(ctx context.Context) (_ *run, err error) {
	at, leader := &f.at, f.at.kept[0]
	data, from := leader.data, f.fraction
	for ; at.rounds < moveRounds && at.failures < movePatience; at.rounds++ {
		if f.K == 1 || f.Iterations == 0 || leader.state.noise <= data.noiseFloor() {
			break
		}
		moves := at.runs
		if moves == nil {
			err = f.withDistances(data, func(distances perrow.Distances) error {
				moves, err = f.proposeMoves(ctx, leader, distances)
				return err
			})
			if err != nil {
				return nil, err
			}
		}
		plan := f.searchSchedule(from + (1-from)*float64(at.rounds+1)/moveRounds)
		plan.abandon = func(r *run) bool {
			return r.logLikelihood+moveHorizon*r.gain*data.count < leader.logLikelihood
		}
		if err := f.advance(ctx, moves, plan); err != nil {
			return nil, err
		}
		challenger := best(moves, 1)[0]
		if at.failures++; challenger.logLikelihood > leader.logLikelihood+minImprovement*data.count {
			at.failures = 0
		}
		if challenger.logLikelihood > leader.logLikelihood {
			leader, at.kept[0] = challenger, challenger
		}
	}
	return leader, nil
}

func (f *fitter) proposeMoves(ctx context.Context, leader *run, distances perrow.Distances) ([]*run, error) {
	removalCosts, err := distances.Assign(ctx, leader.state.lines())
	if err != nil {
		return nil, err
	}
	halves, gains, err := f.splitAll(ctx, leader, distances)
	if err != nil {
		return nil, err
	}
	floats.Scale(-1, removalCosts)
	donors, parents := perrow.NewSampler(weightsByRank(removalCosts)), perrow.NewSampler(weightsByRank(gains))

	moves := make([]*run, movesPerRound)
	for i := range moves {
		s, donor, parent := leader.state.clone(), donors.Draw(f.rng), parents.Draw(f.rng)
		if i%2 == 1 && parent != donor {
			s.copyComponent(parent, halves, parent)
			s.copyComponent(donor, halves, f.K+parent)
		} else if _, err := f.drawSpike(ctx, leader.data, distances, s, donor, f.drawsPoints()); err != nil {
			return nil, err
		}
		floats.Scale(1/floats.Sum(s.weights), s.weights)
		moves[i] = newRun(leader.data, s)
	}
	return moves, nil
}

// weightsByRank gives the r-th highest score the weight 1/r^1.5.
func weightsByRank(scores []float64) []float64 {
	weights := make([]float64, len(scores))
	for rank, i := range descendingOrder(scores) {
		weights[i] = math.Pow(float64(rank+1), -1.5)
	}
	return weights
}
