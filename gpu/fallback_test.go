//go:build !(linux && amd64 && cgo) || nogpu

package gpu_test

import (
	"testing"

	"github.com/smmgpu/smmgpu/gpu"
	"github.com/smmgpu/smmgpu/internal/backend/backendtest"
)

func TestFallbackComputesOnTheCPU(t *testing.T) { backendtest.Run(t, on()) }

func TestFallbackHasNoDevices(t *testing.T) {
	_, err := gpu.Devices()
	for _, err := range []error{err, openError(t, 0), gpu.Device{}.Check(t.Context())} {
		mustSay(t, err, "no GPU support", "make gpu")
	}
}
