package main

import (
	"cmp"
	"fmt"
	"runtime"
	"strings"

	"github.com/spf13/pflag"

	"github.com/smmgpu/smmgpu/gpu"
	"github.com/smmgpu/smmgpu/internal/pipeline"
	"github.com/smmgpu/smmgpu/internal/text/human"
)

var devicesCommand = command{
	name:     "devices",
	summary:  "List what --device can name, and whether each works",
	usage:    "[flags]",
	examples: "\n  smmgpu devices",
	define: func(flags *pflag.FlagSet) func(*invocation) error {
		defineJSON(flags)
		return listDevices
	},
}

// A deviceList is what devices prints. Scripts depend on its keys.
type deviceList struct {
	CPU     string     `json:"cpu"`
	Threads int        `json:"threads"`
	GPUs    []gpuEntry `json:"gpus"`
	NoGPU   string     `json:"no_gpu,omitempty"` // why there is none
}

type gpuEntry struct {
	Index      int    `json:"index"`
	Name       string `json:"name"`
	Bytes      int64  `json:"bytes"`
	Capability string `json:"compute_capability"`
	Driver     string `json:"driver_cuda_version"`
	Bus        string `json:"bus_address"`
	Kernels    string `json:"kernels,omitempty"` // the image that it loads
	Problem    string `json:"problem,omitempty"`
}

func entryOf(g gpu.Device) gpuEntry {
	return gpuEntry{
		Index: g.Index, Name: g.Name, Bytes: g.Memory, Bus: g.Bus(),
		Capability: fmt.Sprintf("%d.%d", g.Major, g.Minor), Driver: fmt.Sprintf("%d.%d", g.Driver/1000, g.Driver%1000/10),
	}
}

func (e gpuEntry) text() string {
	return fmt.Sprintf("%s at %s, %s, compute capability %s, driver for CUDA %s", human.Line(e.Name), e.Bus, human.Bytes(float64(e.Bytes)), e.Capability, e.Driver)
}

func listDevices(in *invocation) error {
	list := deviceList{CPU: pipeline.CPU{}.String(), Threads: runtime.GOMAXPROCS(0), GPUs: []gpuEntry{}}
	present, err := gpu.Devices()
	if err != nil {
		list.NoGPU = err.Error()
	}
	for _, g := range present {
		entry, group := entryOf(g), gpu.Open(in.work, []gpu.Device{g}, gpu.Options{Warn: in.warnOfRank})
		_, err := group.Wait()
		entry.Kernels = strings.Join(group.Images(), "")
		if err := cmp.Or(err, group.Close()); err != nil {
			entry.Problem = err.Error()
		}
		list.GPUs = append(list.GPUs, entry)
	}
	if err := in.work.Err(); err != nil {
		return err
	}
	return in.print(list, list.text())
}

func (l deviceList) text() string {
	var t strings.Builder
	fmt.Fprintf(&t, "cpu  %s, %s\n", l.CPU, human.Count(l.Threads, "thread"))
	for _, g := range l.GPUs {
		fmt.Fprintf(&t, "%-4d %s\n", g.Index, g.text())
		if g.Problem != "" {
			fmt.Fprintf(&t, "     cannot be used: %s\n", g.Problem)
		} else {
			fmt.Fprintf(&t, "     kernels: %s\n", g.Kernels)
		}
	}
	if l.NoGPU != "" {
		fmt.Fprintf(&t, "No GPU: %s\n", l.NoGPU)
	}
	return t.String()
}
