//go:build linux && amd64 && cgo && !nogpu

package gpu

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"

	"gorgonia.org/cu"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/cuda/card"
	"github.com/smmgpu/smmgpu/internal/cuda/selftest"
	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
	"github.com/smmgpu/smmgpu/internal/numeric/perrow"
	"github.com/smmgpu/smmgpu/smm"
)

// A device is an open GPU. A CUDA context belongs to a thread, so one goroutine on a thread of its own makes all
// the driver's calls. Only that goroutine touches the fields that change, so several back ends can share a device.
type device struct {
	index int
	spec  card.Spec
	image string // describes the loaded kernels

	users atomic.Int64 // its Group, and the open back ends on it
	mu    sync.Mutex   // held during a call
	calls chan func()

	handle   cu.Device
	retained bool
	module   *cu.Module
	uploader uploader
	memory

	failure error // the first, which every later call returns
	// onFailure, if set, is told of that failure. The device is then given up, and the CPU takes over its work.
	onFailure func(error)
	givenUp   atomic.Bool
}

// openDevice loads the best image that the card takes, and that agrees with the CPU.
func openDevice(ctx context.Context, index int, o Options) (*device, error) {
	if !card.Read(index).TensorCoresPay() {
		return openWithImage(ctx, index, plainImage, o)
	}
	d, tensorErr := openWithImage(ctx, index, tensorImage, o)
	if tensorErr == nil || ctx.Err() != nil {
		return d, tensorErr
	}
	d, err := openWithImage(ctx, index, plainImage, o) // in a new context, since a fault may have broken the old
	if err == nil {
		o.warn(fmt.Sprintf("the kernels that use tensor cores failed, so the plain ones are used (%v)", tensorErr))
	}
	return d, err
}

func openWithImage(ctx context.Context, index int, i image, o Options) (*device, error) {
	d := &device{index: index, spec: card.Read(index), calls: make(chan func()), memory: memory{sharers: max(o.Sharers, 1)}}
	d.users.Store(1)
	go func(calls <-chan func()) {
		runtime.LockOSThread() // never unlocked: the thread ends with the goroutine
		for call := range calls {
			call()
		}
	}(d.calls)
	err := d.do(func(q *queue) { q.err = d.start(i) })
	if err == nil {
		err = d.checkKernels(ctx)
	}
	if err != nil {
		return nil, cmp.Or(err, d.close())
	}
	return d, nil
}

func (d *device) start(i image) (err error) {
	if d.handle, err = cu.GetDevice(d.index); err != nil {
		return err
	}
	context, err := d.handle.RetainPrimaryCtx()
	if err != nil {
		return err
	}
	d.retained = true
	if err := cu.SetCurrentContext(context); err != nil {
		return err
	}
	if d.module, d.image, err = i.load(d.spec); err != nil {
		return err
	}
	return cmp.Or(d.uploader.start(), d.plan())
}

func (d *device) checkKernels(ctx context.Context) error {
	_, err := selftest.Run(ctx, selftest.Tiny, func(ctx context.Context, v cube.Values, bands int) (smm.Backend, error) {
		if v.Float32 != nil {
			return newBackend(ctx, d, kernel.Rows[float32]{Values: v.Float32, N: len(v.Float32) / bands, D: bands, Stride: bands})
		}
		return newBackend(ctx, d, kernel.Rows[float64]{Values: v.Float64, N: len(v.Float64) / bands, D: bands, Stride: bands})
	})
	if errors.As(err, new(selftest.Failure)) {
		return fmt.Errorf("GPU %d: %w: report the output of 'smmgpu selftest --device %[1]d'", d.index, err)
	}
	return err
}

// call runs work on the device's thread, and waits for it.
func (d *device) call(work func() error) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.calls == nil {
		return errClosed
	}
	done := make(chan error)
	d.calls <- func() { done <- work() }
	return <-done
}

// do is call for work that uses the driver. An error other than a want of memory is a failure of the device.
func (d *device) do(work func(*queue)) error {
	return d.call(func() error {
		if d.failure != nil {
			return d.failure
		}
		q := &queue{device: d}
		if work(q); q.err == nil || errors.Is(q.err, perrow.ErrUnavailable) {
			return q.err
		}
		return d.fail(deviceError(d.index, q.err))
	})
}

// fail records a failure, and returns what later calls will. It runs on the device's thread.
func (d *device) fail(err error) error {
	if d.failure == nil {
		if d.failure = err; d.onFailure != nil {
			d.onFailure(err)
			d.failure = perrow.ErrUnavailable
			d.givenUp.Store(true)
		}
	}
	return d.failure
}

// release runs a clean-up, even after a failure. It then returns nil, so that one error is not reported twice.
func (d *device) release(cleanUp func() error) error {
	return d.call(func() error {
		if err := cleanUp(); err != nil && d.failure == nil {
			if failure := d.fail(deviceError(d.index, err)); !d.givenUp.Load() {
				return failure
			}
		}
		return nil
	})
}

// close ends one use. The last releases the context, which also frees whatever a failed device could not.
func (d *device) close() error {
	if d.users.Add(-1) != 0 {
		return nil
	}
	err := d.release(func() error {
		err := cmp.Or(d.free(&d.workspace), d.uploader.close())
		if d.module != nil {
			err = cmp.Or(err, d.module.Unload())
		}
		if d.retained {
			err = cmp.Or(err, d.handle.ReleasePrimaryCtx())
		}
		return err
	})
	d.mu.Lock()
	defer d.mu.Unlock()
	close(d.calls)
	d.calls = nil
	return err
}

// launchRows is the most rows for one launch, given its float64 multiply-adds a row. Under a watchdog, which may allow
// only two seconds, a launch is planned to end in half a second even at a quarter of the card's nominal rate.
func (d *device) launchRows(cost int) int {
	const (
		most                 = 1 << 18 // many waves of blocks on any device
		seconds, efficiency  = 0.5, 0.25
		slowestSupportedRate = 1e10
	)
	if !d.spec.Watchdog {
		return most
	}
	return int(min(max(seconds*efficiency*cmp.Or(d.spec.Rate(), slowestSupportedRate)/float64(cost), 1), most))
}
