//go:build linux && amd64 && cgo && !nogpu

package gpu

import (
	"errors"
	"fmt"

	"gorgonia.org/cu"

	"github.com/smmgpu/smmgpu/internal/cuda/libcuda"
)

func listDevices() ([]Device, error) {
	if err := libcuda.Load(); err != nil {
		return nil, err
	}
	count, err := cu.NumDevices()
	if err != nil {
		return nil, libcuda.Explain(err)
	}
	if count == 0 {
		return nil, libcuda.Explain(cu.NoDevice)
	}
	devices := make([]Device, count)
	for i := range devices {
		if devices[i], err = describe(i); err != nil {
			return nil, deviceError(i, err)
		}
	}
	return devices, nil
}

func describe(index int) (Device, error) {
	handle, err := cu.GetDevice(index)
	if err != nil {
		return Device{}, err
	}
	name, nameErr := handle.Name()
	memory, memoryErr := handle.TotalMem()
	major, majorErr := handle.Attribute(cu.ComputeCapabilityMajor)
	minor, minorErr := handle.Attribute(cu.ComputeCapabilityMinor)
	return Device{index, name, memory, major, minor, cu.Version()}, errors.Join(nameErr, memoryErr, majorErr, minorErr)
}

// deviceError prefixes err with the device's index, and explains the driver's error code.
func deviceError(index int, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("GPU %d: %w", index, libcuda.Explain(err))
}
