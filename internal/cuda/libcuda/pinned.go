//go:build linux && amd64 && cgo && !nogpu

package libcuda

// #include "forward.h"
import "C"

import (
	"errors"
	"unsafe"
)

// AllocPinned returns host memory that the current context can copy from asynchronously, or nil if the driver refuses.
// gorgonia.org/cu has no such call.
func AllocPinned(bytes int) []byte {
	var start unsafe.Pointer
	if C.cuMemAllocHost(&start, C.size_t(bytes)) != C.CUDA_SUCCESS { //nolint:gocritic // cgo's own check of the pointer
		return nil
	}
	return unsafe.Slice((*byte)(start), bytes)
}

// FreePinned frees what AllocPinned returned.
func FreePinned(memory []byte) error {
	if result := C.cuMemFreeHost(unsafe.Pointer(&memory[0])); result != C.CUDA_SUCCESS {
		return errors.New(describe(int(result)))
	}
	return nil
}
