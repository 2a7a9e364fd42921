package bench

import (
	"errors"
	"fmt"

	"github.com/smmgpu/smmgpu/gpu"
)

// A gpuSpec is what the driver reports of a GPU's speed.
type gpuSpec struct {
	memoryKHz, busBits   int
	clockKHz, processors int
	doubleCost           int // the float32 rate over the float64 rate
}

// NominalGPULimits adds up the limits of these GPUs. They are nominal: from the clocks and widths that the driver reports.
func NominalGPULimits(gpus []gpu.Device) (total Limits, err error) {
	for _, g := range gpus {
		r, err := readGPUSpec(g.Index)
		if err == nil && min(r.memoryKHz, r.busBits, r.clockKHz, r.processors, r.doubleCost) <= 0 {
			err = errors.New("one is zero")
		}
		if err != nil {
			return Limits{}, fmt.Errorf("the driver does not report the clocks and widths of GPU %d (%w)", g.Index, err)
		}
		l := r.limits(g)
		total.Bandwidth, total.Rate = total.Bandwidth+l.Bandwidth, total.Rate+l.Rate
	}
	return total, nil
}

// limits assumes two memory transfers per clock cycle, and ignores tensor cores, which the kernels do not use.
func (r gpuSpec) limits(g gpu.Device) Limits {
	singles := 128.0 // float32 multiply-adds in a cycle of one multiprocessor
	if 10*g.Major+g.Minor <= 80 {
		singles = 64
	}
	return Limits{
		Bandwidth: 2e3 * float64(r.memoryKHz) * float64(r.busBits) / 8,
		Rate:      1e3 * float64(r.clockKHz) * float64(r.processors) * singles / float64(r.doubleCost),
	}
}
