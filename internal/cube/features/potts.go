package features

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/smmgpu/smmgpu/internal/numeric/grid"
	"github.com/smmgpu/smmgpu/internal/sys/memory"
	"github.com/smmgpu/smmgpu/internal/sys/parallel"
)

// MaxSweeps bounds the sweeps that solve a Potts prior.
const MaxSweeps = 30

// PottsLimits returns the change in a pixel's responsibilities that makes its neighbours
// solve again, and the own responsibility that not even eight neighbours could make count.
func PottsLimits(beta float64) (leastChange float64, hopeless float32) {
	leastChange = 0.005 / max(beta, 1)
	return leastChange, float32(math.Exp(-8*beta) * leastChange / 10)
}

// A potts is the mean-field equations of a Potts prior: ρ_ik ∝ own_ik·exp(β·Σ_j ρ_jk), over the neighbours j.
type potts struct {
	own, rho []float32 // N × K
	k        int
	beta     float64
	states   []pixelState
}

type pixelState uint8

const (
	unseen  pixelState = iota
	stale              // a neighbour has changed since its last update
	solved             // until a neighbour changes
	certain            // no neighbours could change its label
)

// applyPotts replaces the pixels' own responsibilities with the solution of those equations.
//
// Unlike the field of package smm, it needs no pass over the rows for each sweep, and revisits only the pixels
// near a change, which soon are few. A sweep takes every third row at once, first at the even columns of the grid.Row and then at the odd.
// No two of those pixels are neighbours, so their order does not matter, here or on a GPU.
func applyPotts(ctx context.Context, rho []float32, k int, rows []grid.Row, beta float64) error {
	const apart = 3
	own, err := memory.Matrix[float32](memory.From(ctx), len(rho)/k, k)
	if err != nil {
		return err
	}
	defer memory.Release(memory.From(ctx), own)
	p := potts{own, rho, k, beta, make([]pixelState, len(rho)/k)}
	var moved atomic.Bool
	for sweep := 0; sweep == 0 || sweep < MaxSweeps && moved.Swap(false); sweep++ {
		for first := range apart {
			err := parallel.Each(ctx, (len(rows)-first+apart-1)/apart, func(i int) error {
				for parity := range 2 {
					if p.sweepRow(rows[first+apart*i], parity) {
						moved.Store(true)
					}
				}
				return nil
			})
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (p *potts) sweepRow(row grid.Row, parity int) (moved bool) {
	leastChange, hopeless := PottsLimits(p.beta)
	work := make([]float64, p.k)
	for col := parity; col < len(row.Own); col += 2 {
		i := row.Own[col]
		if i >= 0 && p.states[i] == unseen {
			p.begin(i, hopeless)
		}
		if i < 0 || p.states[i] != stale {
			continue
		}
		neighbours := row.Neighbours(col)
		if p.states[i] = solved; p.update(i, &neighbours, work) < leastChange {
			continue
		}
		for _, j := range &neighbours {
			if j >= 0 && p.states[j] == solved {
				p.states[j], moved = stale, true
			}
		}
	}
	return moved
}

// begin keeps those of a pixel's own responsibilities that eight neighbours could make count.
func (p *potts) begin(i int, hopeless float32) {
	kept := 0
	for at := i * p.k; at < (i+1)*p.k; at++ {
		if p.rho[at] > hopeless {
			p.own[at] = p.rho[at]
			kept++
		}
	}
	if p.states[i] = stale; kept < 2 {
		p.states[i] = certain
	}
}

// update solves pixel i's equation, and returns the sum of the changes.
func (p *potts) update(i int, neighbours *[8]int, joint []float64) (change float64) {
	var total float64
	for c, own := range p.own[i*p.k:][:p.k] {
		if joint[c] = float64(own); own == 0 {
			continue
		}
		var votes float32
		for _, j := range neighbours {
			if j >= 0 {
				votes += p.rho[j*p.k+c]
			}
		}
		if votes > 1e-4 {
			joint[c] *= math.Exp(p.beta * float64(votes))
		}
		total += joint[c]
	}
	rho := p.rho[i*p.k:][:p.k]
	for c, value := range joint {
		change += math.Abs(value/total - float64(rho[c]))
		rho[c] = flushed(value / total)
	}
	return change
}

func flushed(responsibility float64) float32 {
	if responsibility < Negligible {
		return 0
	}
	return float32(responsibility)
}
