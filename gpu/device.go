//go:build linux && amd64 && cgo && !nogpu

package gpu

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"embed"
	"errors"
	"fmt"
	"runtime"

	"gorgonia.org/cu"
)

// images holds nvcc's PTX, and a fatbin if 'make kernels' was given architectures.
//
//go:embed image
var images embed.FS

// kernelImage returns the fatbin if it was built from the embedded PTX, and otherwise the PTX.
func kernelImage() ([]byte, error) {
	ptx, err := images.ReadFile("image/kernels.ptx")
	sources, _ := images.ReadFile("image/kernels.fatbin.sha256")
	if fatbin, err := images.ReadFile("image/kernels.fatbin"); err == nil && bytes.Contains(sources, fmt.Appendf(nil, "%x", sha256.Sum256(ptx))) {
		return fatbin, nil
	}
	return ptx, err
}

var errClosed = errors.New("the back end is closed")

// A device is an open GPU. A CUDA context belongs to a thread, so
// one goroutine on a thread of its own makes all the driver's calls.
type device struct {
	index int
	calls chan func()

	handle   cu.Device
	retained bool
	module   *cu.Module
	memory
	failed bool // after a failed launch, every call returns that error
}

func openDevice(index int) (*device, error) {
	d := &device{index: index, calls: make(chan func())}
	go func(calls <-chan func()) {
		runtime.LockOSThread() // never unlocked: the thread ends with the goroutine
		for call := range calls {
			call()
		}
	}(d.calls)
	if err := d.do(d.start); err != nil {
		return nil, cmp.Or(err, d.close())
	}
	return d, nil
}

// do runs work on the device's thread, and waits for it.
func (d *device) do(work func() error) error {
	if d.calls == nil {
		return errClosed
	}
	done := make(chan error)
	d.calls <- func() { done <- work() }
	err := <-done
	d.failed = d.failed || err != nil
	return deviceError(d.index, err)
}

func (d *device) start() (err error) {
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
	image, err := kernelImage()
	if err != nil {
		return err
	}
	// LoadData copies the whole string, so a fatbin's zero bytes do not truncate it.
	module, err := cu.LoadData(string(image))
	if err != nil {
		return err
	}
	d.module = &module
	return d.measure()
}

// release runs a clean-up. After an earlier failure it returns nil, so that one error is not reported twice.
func (d *device) release(cleanUp func() error) error {
	reported := d.failed
	if err := d.do(cleanUp); !reported {
		return err
	}
	return nil
}

// close releases the context, which also frees whatever a failed device could not.
func (d *device) close() error {
	err := d.release(func() error {
		err := d.free(&d.workspace)
		if d.module != nil {
			err = cmp.Or(err, d.module.Unload())
		}
		if d.retained {
			err = cmp.Or(err, d.handle.ReleasePrimaryCtx())
		}
		return err
	})
	close(d.calls)
	d.calls = nil
	return err
}
