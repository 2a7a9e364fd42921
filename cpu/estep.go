package cpu

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
	"github.com/smmgpu/smmgpu/smm"
)

var ones = slices.Repeat([]float64{1}, kernel.TileRows)

// A mixture is an smm.Mixture with its directions laid out for the kernels.
type mixture struct {
	smm.Mixture
	k        int
	cutoff   float64 // of the softmax
	arranged kernel.Directions
}

// arrange lays m out for the kernels. Its cutoff skips responsibilities far below both the threshold and rounding error.
func (b *backend[T]) arrange(m smm.Mixture, threshold float64) *mixture {
	const belowRounding, margin = 5e-19, 1e-6 // the margin is for a row's weight and gain
	cutoff := max(math.Log(min(margin*threshold, belowRounding)), kernel.LowestCutoff)
	u := m.Directions.RawMatrix()
	return &mixture{m, u.Rows, cutoff, b.kernels.Arrange(kernel.Rows[float64]{Values: u.Data, N: u.Rows, D: u.Cols, Stride: u.Stride})}
}

// A workspace is the memory of one task: the E-step of its current tile, and its results so far.
type workspace struct {
	projections, rho         []float64 // K × kernel.TileRows
	logs, gains              []float64 // likewise, with heavy tails: ln(1 + m/ν) and 1/(1 + m/ν)
	logDensities             [kernel.TileRows]float64
	centred, centredEnergies [kernel.TileRows]float64 // of one component with a mean: p − μ and ‖y − μu‖²
	picks                    kernel.PickBuffer

	partials []partial // Sum's results, one for each mixture
	block    []float64 // Scan's results
}

// component returns component k's row of a K × kernel.TileRows buffer.
func component(values []float64, k int, tile span) []float64 {
	return values[k*kernel.TileRows:][:tile.len()]
}

// eStep fills w with a tile's projections, log-densities, and responsibilities times weights.
func (b *backend[T]) eStep(w *workspace, m *mixture, tile span, weights []float64) {
	if size := m.k * kernel.TileRows; len(w.rho) < size {
		w.projections, w.rho, w.logs, w.gains = make([]float64, size), make([]float64, size), make([]float64, size), make([]float64, size)
	}
	b.kernels.Project(w.projections, b.Y.Slice(tile.from, tile.to), m.arranged)
	for k := range m.k {
		joint, projections, energies := component(w.rho, k, tile), component(w.projections, k, tile), b.Energies[tile.from:tile.to]
		if m.Means != nil {
			projections, energies = w.centre(projections, energies, m.Means[k])
		}
		if m.Nu == 0 {
			b.kernels.LogJoint(joint, projections, energies, m.Offsets[k], m.Shares[k], 0.5/m.Noise)
		} else {
			tail := kernel.Tail{Offset: m.Offsets[k], Share: m.Shares[k], Rate: 1 / (m.Nu * m.Noise), Power: (m.Nu + float64(b.Y.D)) / 2}
			b.kernels.HeavyJoint(joint, component(w.logs, k, tile), component(w.gains, k, tile), projections, energies, tail)
		}
		for i := 0; m.Field != nil && i < len(joint); i++ {
			joint[i] += float64(m.Field[(tile.from+i)*m.k+k])
		}
	}
	b.kernels.Softmax(w.rho, m.k, weights, w.logDensities[:], m.cutoff)
}

// centre returns the projections and the energies of the rows y − mean·u.
func (w *workspace) centre(projections, energies []float64, mean float64) (_, _ []float64) {
	centred, centredEnergies, energies := w.centred[:len(projections)], w.centredEnergies[:len(projections)], energies[:len(projections)]
	for i, p := range projections {
		centred[i], centredEnergies[i] = p-mean, energies[i]+mean*(mean-2*p)
	}
	return centred, centredEnergies
}

// applyGains multiplies component k's responsibilities by g = (1 + d/ν)/(1 + m/ν).
// It returns their sum before that, and their Student-t sums.
func (b *backend[T]) applyGains(w *workspace, m *mixture, k int, tile span) (mass float64, tails smm.Tails) {
	rho, excess := component(w.rho, k, tile), float64(b.Y.D)/m.Nu
	mass = floats.Sum(rho)
	tails.LogGains = mass*math.Log1p(excess) - floats.Dot(rho, component(w.logs, k, tile))
	for i, gain := range component(w.gains, k, tile)[:len(rho)] {
		rho[i] *= (1 + excess) * gain
	}
	tails.Gains, tails.Energy = floats.Sum(rho), floats.Dot(rho, b.Energies[tile.from:tile.to])
	return mass, tails
}
