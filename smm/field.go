package smm

import (
	"context"
	"errors"

	"github.com/smmgpu/smmgpu/internal/numeric/grid"
	"github.com/smmgpu/smmgpu/internal/numeric/perrow"
)

// A field is the current estimate of the Potts prior's mean field. It lies on the device if it can.
type field struct {
	table  perrow.Field[Mixture, Request, Sums]
	rows   Backend
	k      int
	beta   float64
	pixels []grid.Row
	// history is the mixtures of the updates so far, from which the host can rebuild a table that the device has lost.
	history []Mixture
}

// newField returns a field of zeros, which the caller closes.
func newField(b Backend, s *Smoothing, k int) (f *field, err error) {
	f = &field{rows: b, k: k, beta: s.Beta, pixels: grid.Rows(s.Images)}
	if d, ok := b.(device); ok {
		if f.table, err = d.NewField(k, f.beta, f.pixels); !errors.Is(err, perrow.ErrUnavailable) {
			return f, err
		}
	}
	f.table = newHostField(f)
	return f, nil
}

// close accepts nil.
func (f *field) close() error {
	if f == nil {
		return nil
	}
	return f.table.Close()
}

// use runs work on the table. If the device cannot do it, the table moves to the host.
func (f *field) use(ctx context.Context, work func() error) error {
	if err := work(); !errors.Is(err, perrow.ErrUnavailable) {
		return err
	}
	if err := f.close(); err != nil {
		return err
	}
	f.table = newHostField(f)
	for _, m := range f.history {
		if _, err := f.table.Relax(ctx, m); err != nil {
			return err
		}
	}
	return work()
}

func (f *field) relax(ctx context.Context, m Mixture) (moved perrow.Relaxation, err error) {
	err = f.use(ctx, func() error { moved, err = f.table.Relax(ctx, m); return err })
	f.history = append(f.history, m)
	return moved, err
}

// sum makes a pass with the field, and then updates the field. In place of the
// log-likelihood it returns the mean-field lower bound, which EM then maximises.
func (f *field) sum(ctx context.Context, m Mixture, request Request) (sums []Sums, err error) {
	if err := f.use(ctx, func() error { sums, err = f.table.Sum(ctx, m, request); return err }); err != nil {
		return nil, err
	}
	moved, err := f.relax(ctx, m)
	sums[0].LogLikelihood += moved.Correction
	return sums, err
}

// solve iterates the field to convergence for a fixed mixture, and returns its values.
func (f *field) solve(ctx context.Context, m Mixture) (values []float32, err error) {
	const maxSweeps, minChange = 200, 1e-3 // per observation, in units of β
	n, _ := f.rows.Dims()
	for range maxSweeps {
		moved, err := f.relax(ctx, m)
		if err != nil {
			return nil, err
		}
		if moved.Change <= minChange*f.beta*float64(n) {
			break
		}
	}
	err = f.use(ctx, func() error { values, err = f.table.Values(); return err })
	return values, err
}
