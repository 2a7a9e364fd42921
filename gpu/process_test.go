//go:build linux && amd64 && cgo && !nogpu

package gpu_test

import (
	"bytes"
	"os"
	"os/exec"
	"slices"
	"testing"

	"github.com/smmgpu/smmgpu/gpu"
	"github.com/smmgpu/smmgpu/internal/backend/backendtest"
	"github.com/smmgpu/smmgpu/internal/cuda/emulator"
)

// A process loads and starts one driver, once. These tests need another, so each runs again in a process of its own.

const childMark = "SMMGPU_TEST_CHILD"

func isChild() bool { return os.Getenv(childMark) != "" }

// runChild runs the calling test in a new process, and returns its output.
func runChild(t *testing.T, environment ...string) []byte {
	t.Helper()
	command := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
	command.Env = slices.Concat(os.Environ(), environment, []string{childMark + "=1"})
	output, err := command.CombinedOutput()
	if err != nil || !bytes.Contains(output, []byte(t.Name())) {
		t.Fatalf("%v\n%s", err, output)
	}
	return output
}

func TestConformanceOnRealGPUs(t *testing.T) {
	if !isChild() {
		if output := runChild(t); bytes.Contains(output, []byte("--- SKIP: "+t.Name()+" ")) {
			t.Skipf("there is no GPU:\n%s", output)
		}
		return
	}
	devices, err := gpu.Devices()
	if err != nil {
		t.Skip(err)
	}
	var all []int
	for _, device := range devices {
		all = append(all, device.Index)
		t.Run(device.Name, func(t *testing.T) {
			backendtest.Run(t, on(device.Index))
			for _, e := range edges {
				backendtest.Compare(t, on(device.Index), e.n, e.d, e.k)
			}
		})
	}
	if len(all) > 1 {
		t.Run("all", func(t *testing.T) { backendtest.Run(t, on(all...)) })
	}
}

func TestDriverWithNoDevice(t *testing.T) {
	if !isChild() {
		emulator.Devices.Set(t, 0)
		runChild(t, emulator.Environment(t)...)
		return
	}
	_, err := gpu.Devices()
	mustSay(t, err, "finds no GPU", "nvidia-smi")
	mustSay(t, openError(t, 0), "finds no GPU", "nvidia-smi")
	backendtest.Compare(t, on(), 20, 3, 2) // on the CPU
}
