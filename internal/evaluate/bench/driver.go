//go:build linux && amd64 && cgo && !nogpu

package bench

import "gorgonia.org/cu"

// readGPUSpec needs the driver to be loaded, as it is once a GPU has been listed.
func readGPUSpec(index int) (gpuSpec, error) {
	device, err := cu.GetDevice(index)
	if err != nil {
		return gpuSpec{}, err
	}
	read := func(attribute cu.DeviceAttribute) (value int) {
		if err == nil {
			value, err = device.Attribute(attribute)
		}
		return value
	}
	r := gpuSpec{
		memoryKHz: read(cu.MemoryClockRate), busBits: read(cu.GlobalMemoryBusWidth),
		clockKHz: read(cu.ClockRate), processors: read(cu.MultiprocessorCount),
		doubleCost: read(cu.SingleToDoublePrecisionPerfRatio),
	}
	return r, err
}
