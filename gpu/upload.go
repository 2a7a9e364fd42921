//go:build linux && amd64 && cgo && !nogpu

package gpu

import (
	"cmp"
	"context"
	"unsafe"

	"gorgonia.org/cu"

	"github.com/smmgpu/smmgpu/internal/cuda/libcuda"
	"github.com/smmgpu/smmgpu/internal/sys/parallel"
)

const uploadBufferBytes = 8 << 20

// An uploader copies to the device through two pinned buffers: the host fills one while the bus drains the other.
// The driver never reads Go's memory asynchronously, which cgo forbids.
type uploader struct {
	pinned        []byte     // both buffers; nil if the driver refused them
	drained       []cu.Event // of each buffer
	current, used int
}

func (u *uploader) start() error {
	for range 2 {
		event, err := cu.MakeEvent(cu.DisableTiming)
		if err != nil {
			return err
		}
		u.drained = append(u.drained, event)
	}
	u.pinned = libcuda.AllocPinned(2 * uploadBufferBytes)
	return nil
}

func (u *uploader) close() (err error) {
	if u.pinned != nil {
		err = cmp.Or(cu.Synchronize(), libcuda.FreePinned(u.pinned))
	}
	for i := range u.drained {
		err = cmp.Or(err, cu.DestroyEvent(&u.drained[i]))
	}
	return err
}

// upload may return before the device has the data, but later work on the device sees it.
func (u *uploader) upload(to cu.DevicePtr, data []byte) error {
	if u.pinned == nil {
		return cu.MemcpyHtoD(to, unsafe.Pointer(&data[0]), int64(len(data)))
	}
	for len(data) > 0 {
		if u.used == uploadBufferBytes {
			if err := cmp.Or(u.drained[u.current].Record(cu.Stream{}), u.drained[1-u.current].Synchronize()); err != nil {
				return err
			}
			u.current, u.used = 1-u.current, 0
		}
		part := u.pinned[u.current*uploadBufferBytes+u.used:][:min(len(data), uploadBufferBytes-u.used)]
		copyInParallel(part, data)
		if err := cu.MemcpyHtoDAsync(to, unsafe.Pointer(&part[0]), int64(len(part)), cu.Stream{}); err != nil {
			return err
		}
		to, data, u.used = offsetBy(to, len(part)), data[len(part):], roundUp(u.used+len(part), alignment)
	}
	return nil
}

// copyInParallel fills dst. One thread copies more slowly than the bus.
func copyInParallel(dst, src []byte) {
	const piece = 1 << 20
	if len(dst) <= piece {
		copy(dst, src)
		return
	}
	_ = parallel.Each(context.Background(), ceilDiv(len(dst), piece), func(i int) error {
		copy(dst[i*piece:min((i+1)*piece, len(dst))], src[i*piece:])
		return nil
	})
}
