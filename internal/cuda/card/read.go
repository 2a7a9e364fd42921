//go:build linux && amd64 && cgo && !nogpu

package card

import (
	"fmt"

	"gorgonia.org/cu"
)

// Read needs the driver to be loaded, as it is once a GPU has been listed. What the driver does not report is zero.
func Read(index int) Spec {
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
