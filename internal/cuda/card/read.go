//go:build linux && amd64 && cgo && !nogpu

package card

import (
	"fmt"

	"gorgonia.org/cu"

	"github.com/smmgpu/smmgpu/internal/cuda/libcuda"
)

// Read gives zero for what the driver does not report.
func Read(index int) Spec {
	if libcuda.Load() != nil {
		return Spec{}
	}
	device, err := cu.GetDevice(index)
	if err != nil {
		return Spec{}
	}
	read := func(attribute cu.DeviceAttribute) int {
		value, _ := device.Attribute(attribute)
		return value
	}
	return Spec{
		Capability: 10*read(cu.ComputeCapabilityMajor) + read(cu.ComputeCapabilityMinor),
		Bus:        fmt.Sprintf("%08X:%02X:%02X.0", read(cu.PciDomainID), read(cu.PciBusID), read(cu.PciDeviceID)),
		Watchdog:   read(cu.KernelExecTimeout) != 0,
		MemoryKHz:  read(cu.MemoryClockRate), BusBits: read(cu.GlobalMemoryBusWidth),
		ClockKHz: read(cu.ClockRate), Multiprocessors: read(cu.MultiprocessorCount),
		Float64Cost: read(cu.SingleToDoublePrecisionPerfRatio),
	}
}
