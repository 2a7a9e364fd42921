package segment

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"github.com/smmgpu/smmgpu/internal/numeric/grid"
	"github.com/smmgpu/smmgpu/internal/sys/memory"
	"github.com/smmgpu/smmgpu/internal/sys/parallel"
)

// negligible is the responsibility below which one counts as zero. It keeps float32 out of its slow subnormal range.
const negligible = 1e-30

// A potts is the mean-field equations of a Potts prior: ρ_ik ∝ own_ik·exp(β·Σ_j ρ_jk), over the neighbours j.
type potts struct {
	own, rho []float32 // N × K
	k        int
	beta     float64
	// changed is the last sweep in which a pixel's responsibilities moved, or 0.
	changed []uint8
}

// applyPotts replaces the pixels' own responsibilities with the solution of those equations.
//
// Unlike the field of package smm, it needs no pass over the rows for each sweep, and revisits only the pixels
// near a change, which soon are few. Even rows go first and then odd ones, so the threads' order does not matter.
func applyPotts(ctx context.Context, rho []float32, k int, rows []grid.Row, beta float64) error {
	const maxSweeps = 30
	own, err := memory.Matrix[float32](memory.From(ctx), len(rho)/k, k)
	if err != nil {
		return err
	}
	defer memory.Release(memory.From(ctx), own)
	copy(own, rho)
	p := potts{own, rho, k, beta, make([]uint8, len(rho)/k)}
	var moved atomic.Bool
	for sweep := uint8(1); sweep == 1 || sweep <= maxSweeps && moved.Swap(false); sweep++ {
		for parity := range 2 {
			err := parallel.Each(ctx, (len(rows)+1-parity)/2, func(i int) error {
				if p.sweepRow(rows[2*i+parity], sweep) {
					moved.Store(true)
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

func (p *potts) sweepRow(row grid.Row, sweep uint8) (moved bool) {
	const leastChange = 0.005
	work := make([]float64, p.k)
	for col, i := range row.Own {
		if i < 0 {
			continue
		}
		neighbours := row.Neighbours(col)
		if slices.ContainsFunc(neighbours[:], func(j int) bool { return j >= 0 && p.changed[j] >= sweep-1 }) && p.update(i, neighbours, work) > leastChange {
			p.changed[i], moved = sweep, true
		}
	}
	return moved
}

// update solves pixel i's equation, and returns the sum of the changes.
func (p *potts) update(i int, neighbours [8]int, joint []float64) (change float64) {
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
	if responsibility < negligible {
		return 0
	}
	return float32(responsibility)
}
