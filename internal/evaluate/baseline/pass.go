package baseline

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
	"github.com/smmgpu/smmgpu/internal/sys/parallel"
)

const (
	// Moments are accumulated every momentBatchRows rows, which bounds the lists of members.
	momentBatchRows = 1 << 16
	// A row of less responsibility is left out of a component's moments.
	negligible = 1e-18
)

// em is the state of the fit of a Gaussian mixture.
type em[T kernel.Real] struct {
	*data[T]
	MixtureOptions
	float64Kernels kernel.Set[float64] // for centred rows
	workspaces     parallel.Pool[workspace]
	scatterBuffers parallel.Pool[scatterBuffer]
}

// A workspace is the memory of one chunk's task.
type workspace struct {
	centred      rowBuffer
	whitened     [blockRows * kernel.TileRows]float64
	rho          []float64 // K × kernel.TileRows
	logDensities [kernel.TileRows]float64
	picks        kernel.PickBuffer

	logLikelihood float64
	members       memberLists
}

// An eStepFunc sets a workspace's rho and logDensities, for a tile.
type eStepFunc func(w *workspace, tile span)

// A rowBuffer holds a few rows in float64.
type rowBuffer []float64

// resize returns n rows of any content.
func (b *rowBuffer) resize(n, d int) kernel.Rows[float64] {
	stride := kernel.Padded(d)
	if len(*b) < n*stride {
		*b = make([]float64, n*stride)
	}
	return kernel.Rows[float64]{Values: *b, N: n, D: d, Stride: stride}
}

// memberLists are each component's rows, weighted by responsibility.
type memberLists []kernel.Picks

// pass adds every row to sums, unless that is nil, and returns the mean log-density.
func (e *em[T]) pass(ctx context.Context, sums *moments, eStep eStepFunc) (float64, error) {
	var total float64
	members := make(memberLists, e.K)
	for _, batch := range e.all().split(momentBatchRows) {
		chunks := batch.split(e.chunkRows)
		err := parallel.Ordered(ctx, len(chunks), &e.workspaces,
			func(w *workspace, c int) error { return e.eStepChunk(ctx, w, chunks[c], eStep) },
			func(w *workspace, _ int) error {
				total += w.logLikelihood
				for k, picks := range w.members {
					members[k].Append(picks, 0)
				}
				return nil
			})
		if err == nil && sums != nil {
			err = e.accumulate(ctx, sums, members)
		}
		if err != nil {
			return 0, err
		}
		members.empty()
	}
	if math.IsNaN(total) || math.IsInf(total, 0) {
		return 0, errors.New("the likelihood is not finite")
	}
	return total / float64(e.N), nil
}

func (m memberLists) empty() {
	for k := range m {
		m[k] = m[k].Slice(0, 0)
	}
}

// eStepChunk finds a chunk's log-likelihood and members. With many bands that is slow, so it checks ctx at every tile.
func (e *em[T]) eStepChunk(ctx context.Context, w *workspace, chunk span, eStep eStepFunc) error {
	if w.rho == nil {
		w.rho, w.members = make([]float64, e.K*kernel.TileRows), make(memberLists, e.K)
	}
	w.logLikelihood = 0
	w.members.empty()
	for _, tile := range chunk.split(e.tileRows) {
		if err := ctx.Err(); err != nil {
			return err
		}
		eStep(w, tile)
		w.logLikelihood += floats.Sum(w.logDensities[:tile.len()])
		for k := range e.K {
			picks, _ := e.float64Kernels.Pick(&w.picks, component(w.rho, k, tile), ones, negligible)
			w.members[k].Append(picks, tile.from)
		}
	}
	return nil
}
