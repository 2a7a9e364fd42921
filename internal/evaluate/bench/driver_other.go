//go:build !(linux && amd64 && cgo) || nogpu

package bench

import "errors"

func readGPUSpec(int) (gpuSpec, error) { return gpuSpec{}, errors.ErrUnsupported }
