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
			return nil, blame(i, err)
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

// blame names the device that an error is about, and puts the driver's code in words.
func blame(index int, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("GPU %d: %w", index, libcuda.Explain(err))
}
