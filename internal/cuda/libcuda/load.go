//go:build linux && amd64 && cgo && !nogpu

package libcuda

// #cgo CFLAGS: -I/usr/local/cuda/include -I/opt/cuda/include
// #cgo LDFLAGS: -L${SRCDIR}/empty -ldl
// #include <stdlib.h>
// #include "forward.h"
import "C"

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"unsafe"
)

// Load opens and starts the driver, once, and says why if it cannot.
// Until it succeeds, every call of gorgonia.org/cu returns NotInitialized.
func Load() error { return load() }

var load = sync.OnceValue(func() error {
	status := C.libcuda_load()
	defer C.free(unsafe.Pointer(status.unopened))
	switch {
	case status.unopened != nil:
		return openFailure(C.GoString(status.unopened))
	case status.result != C.CUDA_SUCCESS:
		return errors.New(describe(int(status.result)))
	}
	return nil
})

// openFailure tells a driver that is absent from one that is broken, by the loader's message.
func openFailure(message string) error {
	if strings.HasPrefix(message, "libcuda.so.1: cannot open shared object file") {
		return errors.New("no NVIDIA driver is installed (libcuda.so.1 was not found); " +
			"install one, or add --gpus all to docker run")
	}
	return fmt.Errorf("the NVIDIA driver cannot be loaded (%s); reinstall it, or correct LD_LIBRARY_PATH", message)
}
