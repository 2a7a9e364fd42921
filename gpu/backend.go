//go:build linux && amd64 && cgo && !nogpu

package gpu

import (
	"cmp"
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/backend/table"
	"github.com/smmgpu/smmgpu/internal/cube/features"
	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
	"github.com/smmgpu/smmgpu/internal/numeric/perrow"
	"github.com/smmgpu/smmgpu/smm"
)

// A backend implements smm.Backend on one device.
type backend struct {
	rows
	// host is the CPU's back end for the same rows. It takes over if the device is given up.
	host   table.Host
	labels deviceLabels
	closed bool
}

var (
	_ perrow.Device[smm.Mixture, smm.Request, smm.Sums, smm.Block] = (*backend)(nil)
	_ features.Device                                              = (*backend)(nil)
)

// newBackend uploads the rows while the host checks them, and sums their energies.
func newBackend[T kernel.Real](ctx context.Context, d *device, y kernel.Rows[T]) (smm.Backend, error) {
	b, uploaded := &backend{rows: rows{device: d, Raw: table.RawOf(y)}}, make(chan error)
	go func() { uploaded <- b.load(ctx) }()
	host, err := onCPU(ctx, y)
	return b.finish(host, cmp.Or(err, unlessGivenUp(<-uploaded), ctx.Err()))
}

func (b *backend) Subset(ctx context.Context, indices []int, weights []float64) (smm.Backend, error) {
	host, err := b.host.Subset(ctx, indices, weights)
	if err != nil {
		return nil, err
	}
	subset := &backend{rows: rows{device: b.device, Raw: host.(table.Host).Raw()}}
	return subset.finish(host, unlessGivenUp(subset.loadSubset(&b.rows, indices)))
}

// finish joins a new back end to its host side, which may be nil after an error.
func (b *backend) finish(host smm.Backend, err error) (smm.Backend, error) {
	b.device.users.Add(1)
	if b.host, _ = host.(table.Host); err != nil {
		return nil, cmp.Or(err, b.Close())
	}
	b.Raw = b.host.Raw()
	return b, nil
}

func unlessGivenUp(err error) error {
	if errors.Is(err, perrow.ErrUnavailable) {
		return nil
	}
	return err
}

// attempt runs work that smm.Backend promises. If it finds no room, the resident rows make way.
// It returns true if the device has been given up, and the host must do the work.
func (b *backend) attempt(work func() error) (handOver bool, err error) {
	if err = work(); isNoRoom(err) {
		if err = b.evict(); err == nil {
			err = work()
		}
	}
	if isNoRoom(err) && b.device.onFailure != nil {
		err = b.device.call(func() error { return b.device.fail(err) })
	}
	return errors.Is(err, perrow.ErrUnavailable) && b.device.givenUp.Load(), err
}

// check refuses what the host's back end would.
func (b *backend) check(batch ...smm.Mixture) error {
	if b.closed {
		return errClosed
	}
	return b.host.CheckMixtures(batch...)
}

// Host is for table.OnHost.
func (b *backend) Host() smm.Backend { return b.host }

func (b *backend) Dims() (n, d int) { return b.N, b.D }
func (b *backend) Energy() float64  { return b.host.Energy() }

func (b *backend) Rows(ctx context.Context, indices []int) (*mat.Dense, error) {
	return b.host.Rows(ctx, indices)
}

func (b *backend) Close() error {
	if b.closed {
		return nil
	}
	b.closed = true
	err := cmp.Or(b.evict(), b.device.freeTables(&b.labels.memory))
	if b.host != nil {
		err = cmp.Or(err, b.host.Close())
	}
	return cmp.Or(err, b.device.close())
}
