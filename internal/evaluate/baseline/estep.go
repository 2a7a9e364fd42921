package baseline

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
	"github.com/smmgpu/smmgpu/internal/sys/parallel"
)

// blockRows is the height of a block of a whitening matrix. It is a multiple of the directions that the x86 kernels project at once.
const blockRows = 12

// A density is a component laid out for the kernels. With Σ = LLᵀ and m the mean of the rows,
//
//	ln π·N(y | μ, Σ) = offset − ½‖W·(1, y − m)‖²        W = (−L⁻¹(μ − m), L⁻¹)
//
// L⁻¹ is lower triangular, so each block of W's rows ends at its diagonal: that halves the work.
type density struct {
	offset   float64
	blocks   []kernel.Directions
	singular bool
}

func (e *em[T]) factorise(ctx context.Context, m *Mixture) ([]density, error) {
	// Rounding can leave a covariance that should be zero slightly negative, but never by this much.
	minTrace := 1e-12*(floats.Sum(e.energies)+floats.Dot(e.mean, e.mean)) + 1e-100
	densities := make([]density, e.K)
	return densities, parallel.Each(ctx, e.K, func(k int) error {
		inverse, singular, err := inverseFactor(m.Covariances[k], minTrace)
		if err != nil {
			return err
		}
		g := density{offset: math.Log(m.Weights[k]) - float64(e.D)/2*math.Log(2*math.Pi), singular: singular}
		shift := floats.SubTo(make([]float64, e.D), e.mean, m.Means.RawRowView(k))
		for _, rows := range (span{0, e.D}).split(blockRows) {
			block := mat.NewDense(rows.len(), 1+rows.to, nil)
			for j := rows.from; j < rows.to; j++ {
				w := block.RawRowView(j - rows.from)
				for i := range j + 1 {
					w[1+i] = inverse.Data[i*inverse.Stride+j]
				}
				w[0] = floats.Dot(w[1:], shift[:rows.to])
				g.offset += math.Log(w[1+j])
			}
			g.blocks = append(g.blocks, e.float64Kernels.Arrange(rowsOf(block)))
		}
		densities[k] = g
		return nil
	})
}

// inverseFactor returns L⁻ᵀ. If the covariance is singular to working precision, it
// adds to a copy's diagonal the smallest fraction of the trace, in powers of ten, that makes it positive definite.
func inverseFactor(covariance *mat.SymDense, minTrace float64) (_ blas64.Triangular, singular bool, _ error) {
	const minRidge = 1e-15
	d, trace := covariance.SymmetricDim(), max(covariance.Trace(), minTrace)
	work := mat.NewSymDense(d, nil)
	for ridge := 0.0; ridge <= 1; ridge = max(10*ridge, minRidge) {
		work.CopySym(covariance)
		addToDiagonal(work, ridge*trace)
		if factor, ok := lapack64.Potrf(work.RawSymmetric()); ok {
			factor.Diag = blas.NonUnit
			lapack64.Trtri(factor)
			return factor, ridge > 0, nil
		}
	}
	return blas64.Triangular{}, true, errors.New("a covariance is not positive definite")
}

func addToDiagonal(a *mat.SymDense, amount float64) {
	for j := range a.SymmetricDim() {
		a.SetSym(j, j, a.At(j, j)+amount)
	}
}

// eStep computes a tile's responsibilities and log-densities under a mixture, and sets its labels.
func (e *em[T]) eStep(w *workspace, densities []density, tile span, labels []int32) {
	y := w.centred.resize(tile.len(), 1+e.D)
	for at := range y.N {
		row := y.Row(at)
		row[0] = 1
		subtract(row[1:], e.Row(tile.from+at), e.mean)
	}
	for k, g := range densities {
		joint := component(w.rho, k, tile)
		floats.ScaleTo(joint, g.offset, ones[:y.N])
		for _, block := range g.blocks {
			y.D = block.D
			e.float64Kernels.Project(w.whitened[:], y, block)
			for j := range block.N {
				e.float64Kernels.LogJoint(joint, component(w.whitened[:], j, tile), joint, 0, 0.5, -1) // joint −= ½z²
			}
		}
	}
	for at := range y.N {
		best := 0
		for k := range densities {
			if w.rho[k*kernel.TileRows+at] > w.rho[best*kernel.TileRows+at] {
				best = k
			}
		}
		labels[tile.from+at] = int32(best)
	}
	e.float64Kernels.Softmax(w.rho, e.K, ones[:y.N], w.logDensities[:], kernel.LowestCutoff)
}
