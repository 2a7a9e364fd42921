//go:build linux && amd64 && cgo

package emulator

import (
	"fmt"
	"testing"
)

// A Setting is an environment variable that the driver reads whenever it needs the value.
type Setting string

// The settings. Launches and allocations are numbered from 1 over the life of the process.
const (
	Order             Setting = "SMMGPU_EMULATOR_ORDER"              // of blocks and warps: forward, reverse or shuffled
	Devices           Setting = "SMMGPU_EMULATOR_DEVICES"            // their number; 1
	Memory            Setting = "SMMGPU_EMULATOR_MEMORY"             // bytes on each device; 4 GiB
	TakenMemory       Setting = "SMMGPU_EMULATOR_TAKEN_MEMORY"       // bytes that are reported as free, but are refused
	DriverVersion     Setting = "SMMGPU_EMULATOR_DRIVER_VERSION"     // 13000, for CUDA 13.0
	Capability        Setting = "SMMGPU_EMULATOR_CAPABILITY"         // 80, for sm_80
	Multiprocessors   Setting = "SMMGPU_EMULATOR_MULTIPROCESSORS"    // 2
	ClockKHz          Setting = "SMMGPU_EMULATOR_CLOCK_KHZ"          // 1000000
	Watchdog          Setting = "SMMGPU_EMULATOR_WATCHDOG"           // 1 fails a launch that would take over two seconds
	FailingLaunch     Setting = "SMMGPU_EMULATOR_FAILING_LAUNCH"     // the number of a launch that fails, and breaks its context
	FailingAllocation Setting = "SMMGPU_EMULATOR_FAILING_ALLOCATION" // the number of an allocation that is refused
	ReportFile        Setting = "SMMGPU_EMULATOR_REPORT"             // a path that gets the Report, whenever a context is released
	// Edit is "kernel|old|new", or "kernel|old|new|n". It changes that kernel in the PTX of a new module: every old, or only the n-th.
	Edit Setting = "SMMGPU_EMULATOR_EDIT"
)

// Set changes a setting until the test ends.
func (s Setting) Set(t testing.TB, value any) { t.Setenv(string(s), fmt.Sprint(value)) }
