package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/smmgpu/smmgpu"
	"github.com/smmgpu/smmgpu/gpu"
	"github.com/smmgpu/smmgpu/internal/pipeline"
	"github.com/smmgpu/smmgpu/internal/text/human"
)

// A deviceRequest is the value of --device: a word, or a list of GPUs.
type deviceRequest struct {
	word    string
	indices []int
}

func parseDevices(text string) (deviceRequest, error) {
	r := deviceRequest{word: strings.ToLower(strings.ReplaceAll(text, " ", ""))}
	if slices.Contains([]string{"auto", "cpu", "all"}, r.word) {
		return r, nil
	}
	for field := range strings.SplitSeq(r.word, ",") {
		index, err := strconv.Atoi(field)
		if err != nil || index < 0 || slices.Contains(r.indices, index) {
			return r, errors.New("give auto, cpu, all, or the numbers of different GPUs, such as 0 or 0,1")
		}
		r.indices = append(r.indices, index)
	}
	return r, nil
}

func (r *deviceRequest) define(flags *pflag.FlagSet, usual, usage string) {
	r.word = usual
	value := parsedValue(r, parseDevices)
	value.text = usual
	flags.Var(value, "device", usage)
}

// gpus returns the GPUs that are named, or all of them.
func (r deviceRequest) gpus() ([]gpu.Device, error) {
	present, err := gpu.Devices()
	if err != nil || r.indices == nil {
		return present, err
	}
	var named []gpu.Device
	for _, index := range r.indices {
		if index >= len(present) {
			return nil, fmt.Errorf("there is no GPU %d, for this machine shows %s: see 'smmgpu devices'", index, human.Count(len(present), "GPU"))
		}
		named = append(named, present[index])
	}
	return named, nil
}

// A device is where the passes over the rows run: some GPUs, or else the CPU.
type device struct {
	smmgpu.Device // this rank's own
	request       deviceRequest
	gpus          gpu.Group
	names         string // of every rank's, once it is chosen
}

func (d *device) define(flags *pflag.FlagSet) {
	d.request.define(flags, "auto", "`where` to compute: auto (a GPU if one works), cpu, a GPU such as 0, several such as 0,1, or all")
	defineThreads(flags)
}

// choose settles the device, before any data are read.
func (d *device) choose(in *invocation) (err error) {
	var why string
	var warnings []string
	switch d.request.word {
	case "cpu":
	case "auto":
		if d.gpus, warnings, err = firstWorkingGPU(in); err != nil {
			why = "; no GPU is used: " + err.Error()
		}
	default:
		d.gpus, err = d.request.gpus()
		d.gpus = in.rank.ownGPUs(d.gpus)
		for _, g := range d.gpus {
			err = cmp.Or(err, g.Check(in.work))
		}
		if err != nil {
			return fmt.Errorf("--device %s: %w (or use --device cpu)", d.request.word, err)
		}
	}
	if err := in.gatherWarnings(warnings); err != nil {
		return err
	}
	var threads string
	if d.Device = d.gpus; d.gpus == nil {
		d.Device, threads = pipeline.CPU{}, ", "+human.Count(runtime.GOMAXPROCS(0), "thread")
	}
	if d.names, err = in.gatherTexts(d.Device.String()); err != nil {
		return err
	}
	note, err := in.gatherTexts(d.Device.String() + threads)
	if err == nil {
		in.log.Note("device: " + note + why)
	}
	return cmp.Or(err, in.work.Err())
}

// firstWorkingGPU begins at this rank's own. It warns of each that fails, because its owner expects it to be used.
func firstWorkingGPU(in *invocation) (_ []gpu.Device, warnings []string, _ error) {
	present, err := gpu.Devices()
	if err != nil {
		return nil, nil, err
	}
	for i := range present {
		g := present[(in.rank.local+i)%len(present)]
		err := g.Check(in.work)
		if err == nil || errors.Is(err, context.Canceled) {
			return []gpu.Device{g}, warnings, err
		}
		warnings = append(warnings, human.Line(err.Error()))
	}
	return nil, warnings, errors.New("none works")
}

func (d *device) String() string { return d.names }

// withData opens the inputs, chooses the device, and then runs work.
func (d *device) withData(in *invocation, input inputFlags, work func(*smmgpu.Data) error) error {
	return in.withData(input.ReadOptions, func(data *smmgpu.Data) error {
		if err := d.choose(in); err != nil {
			return err
		}
		return work(data)
	})
}
