//go:build linux && amd64 && cgo && !nogpu

package smmgpu

import (
	"testing"

	"github.com/smmgpu/smmgpu/internal/cuda/emulator"
)

// TestGPUScripts runs testdata/gpu/*.txtar on the emulated driver.
func TestGPUScripts(t *testing.T) {
	wrong := emulator.Checked(t, emulator.Edit{File: "combine.cu", Old: "sums[c] += tile", New: "sums[c] -= tile"})
	runScripts(t, "gpu", append(emulator.Environment(t), "WRONG_KERNELS="+wrong)...)
}
