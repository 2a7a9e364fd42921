//go:build linux && amd64 && cgo && !nogpu

package gpu_test

import (
	"fmt"
	"testing"

	"github.com/smmgpu/smmgpu/gpu"
	"github.com/smmgpu/smmgpu/internal/backend/backendtest"
	"github.com/smmgpu/smmgpu/internal/cuda/emulator"
	"github.com/smmgpu/smmgpu/smm"
)

// emulator.Use fails each of these tests if it ends with memory, a module or a context still held.

func TestUnusableDevice(t *testing.T) {
	for _, c := range []struct {
		setting       emulator.Setting
		value         int
		cause, remedy string
	}{
		{emulator.DriverVersion, 11080, "driver is too old", "update the driver"},
		{emulator.Capability, 35, "no kernel image", "make kernels"},
		{emulator.Memory, 4096, "out of memory", "use the CPU"},
	} {
		t.Run(c.cause, func(t *testing.T) {
			emulator.Use(t)
			c.setting.Set(t, c.value)
			mustSay(t, openError(t, 0), "GPU 0", c.cause, c.remedy)
			backendtest.Compare(t, on(), 20, 3, 2) // with no device named, the CPU takes over
		})
	}
}

func TestBadDeviceLists(t *testing.T) {
	emulator.Use(t)
	emulator.Devices.Set(t, 2)
	mustSay(t, openError(t, 0, 2), "no GPU 2", "the last is GPU 1")
	mustSay(t, openError(t, -1), "no GPU -1")
	mustSay(t, openError(t, 1, 1), "GPU 1 is named twice")
}

func TestNewTakesTheFirstDeviceThatWorks(t *testing.T) {
	emulator.Use(t)
	emulator.Devices.Set(t, 2)
	emulator.FailingLaunch.Set(t, emulator.ReadReport(t).Launches+1)
	b, err := gpu.NewFloat32(t.Context(), random[float32](8), 2)
	must(t, err)
	if rowMemory := emulator.ReadReport(t).Held; rowMemory.Contexts != 1 || rowMemory.Bytes == 0 {
		t.Errorf("the back end holds %+v", rowMemory)
	}
	must(t, b.Close())
}

func TestWrongKernelIsRefused(t *testing.T) {
	for _, edit := range []emulator.Edit{
		{File: "project.cu", Old: "= sums[c][r];", New: "= float(sums[c][r]);"},
		{File: "softmax.cu", Old: "step = kWarpSize / 2", New: "step = kWarpSize / 4"},
		{File: "softmax.cu", Old: "log_densities[row] = ", New: "log_densities[row] = -"},
		{File: "combine.cu", Old: "+= sums[c];", New: "+= sums[0];"},
		{File: "compact.cu", Old: "= count;", New: "= count / 2;"},
		{File: "scatter.cu", Old: "+= sums[a][b];", New: "+= sums[b][a];"},
		{File: "fold.cu", Old: "lane = 1", New: "lane = 2"},
	} {
		t.Run(edit.File, func(t *testing.T) {
			emulator.Use(t)
			emulator.Kernels.Set(t, emulator.Checked(t, edit))
			mustSay(t, openError(t, 0), "GPU 0", "wrong answers", "smmgpu selftest --device 0")
		})
	}
}

// shortFit opens two devices, fits, and closes them. It returns the first error, which Close must not add to.
func shortFit(t *testing.T) error {
	t.Helper()
	b, err := gpu.NewFloat32(t.Context(), random[float32](60*4), 4, 0, 1)
	if err != nil {
		return err
	}
	defer func() { must(t, b.Close()) }()
	options := smm.DefaultOptions(2)
	options.Starts, options.StartIterations, options.Keep, options.Iterations = 2, 1, 1, 2
	_, err = smm.Fit(t.Context(), b, options)
	return err
}

// Failures are spread over the whole of a fit, from the first call that opens a device to the last.
func TestFailureAtAnyPointOfAFit(t *testing.T) {
	const trials = 16
	for _, c := range []struct {
		setting       emulator.Setting
		count         func(emulator.Report) int
		cause, remedy string
	}{
		{emulator.FailingLaunch, func(r emulator.Report) int { return r.Launches }, "launch failed", "smmgpu selftest"},
		{emulator.FailingAllocation, func(r emulator.Report) int { return r.Allocations }, "out of memory", "nvidia-smi"},
	} {
		t.Run(c.cause, func(t *testing.T) {
			useWithSmallSelftest(t)
			emulator.Devices.Set(t, 2)
			before := c.count(emulator.ReadReport(t))
			must(t, shortFit(t))
			calls := c.count(emulator.ReadReport(t)) - before
			for trial := range trials {
				failing := 1 + trial*(calls-1)/(trials-1)
				t.Run(fmt.Sprint(failing, " of ", calls), func(t *testing.T) {
					emulator.Use(t)
					c.setting.Set(t, c.count(emulator.ReadReport(t))+failing)
					mustSay(t, shortFit(t), "GPU ", c.cause, c.remedy)
				})
			}
			must(t, shortFit(t)) // the devices are as good as new
		})
	}
}

func TestClosedBackendRefusesWork(t *testing.T) {
	emulator.Use(t)
	b, err := gpu.NewFloat32(t.Context(), random[float32](40), 4, 0)
	must(t, err)
	must(t, b.Close())
	must(t, b.Close())
	_, err = smm.Fit(t.Context(), b, smm.DefaultOptions(2))
	mustSay(t, err, "closed")
}
