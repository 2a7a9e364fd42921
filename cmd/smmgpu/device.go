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
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/gpu"
	"github.com/smmgpu/smmgpu/internal/cluster"
	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/cube/prepare"
	"github.com/smmgpu/smmgpu/internal/cuda/selftest"
	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
	"github.com/smmgpu/smmgpu/internal/text/human"
	"github.com/smmgpu/smmgpu/smm"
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
	request deviceRequest
	gpus    []gpu.Device
	names   string // of every rank's, once it is chosen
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
		d.gpus = here.ownGPUs(d.gpus)
		for _, g := range d.gpus {
			err = cmp.Or(err, g.Check(in.work))
		}
		if err != nil {
			return fmt.Errorf("--device %s: %w (or use --device cpu)", d.request.word, err)
		}
	}
	if err := in.poolWarnings(warnings); err != nil {
		return err
	}
	if d.names, err = poolTexts(d.ownName()); err != nil {
		return err
	}
	var threads string
	if d.gpus == nil {
		threads = ", " + human.Count(runtime.GOMAXPROCS(0), "thread")
	}
	note, err := poolTexts(d.ownName() + threads)
	if err == nil {
		in.meter.Note("device: " + note + why)
	}
	return cmp.Or(err, in.work.Err())
}

// firstWorkingGPU begins at this rank's own. It warns of each that it passes over: whoever has a GPU expects it to be used.
func firstWorkingGPU(in *invocation) (_ []gpu.Device, warnings []string, _ error) {
	present, err := gpu.Devices()
	if err != nil {
		return nil, nil, err
	}
	for i := range present {
		g := present[(here.place+i)%len(present)]
		err := g.Check(in.work)
		if err == nil || errors.Is(err, context.Canceled) {
			return []gpu.Device{g}, warnings, err
		}
		warnings = append(warnings, human.Line(err.Error()))
	}
	return nil, warnings, errors.New("none works")
}

func (d *device) name() string { return cmp.Or(d.names, d.ownName()) }

func (d *device) ownName() string {
	var names []string
	for _, g := range d.gpus {
		names = append(names, fmt.Sprintf("GPU %d (%s)", g.Index, g.Name))
	}
	return cmp.Or(strings.Join(names, ", "), "CPU ("+kernel.Sets[float32]()[0].Name()+")")
}

// hold returns the back end of all the ranks' rows.
func (d *device) hold(in *invocation, rows *prepare.Rows) (smm.Backend, error) {
	own, err := d.holdOwn(in, rows)
	if err != nil {
		return nil, err
	}
	return cluster.Lead(here.team, own, len(rows.Bands.Kept))
}

// holdOwn returns the back end of this rank's rows, which is nil if it has none.
func (d *device) holdOwn(in *invocation, rows *prepare.Rows) (own smm.Backend, err error) {
	if len(rows.Single)+len(rows.Double) > 0 {
		own, err = d.open(in.work, rows.Values, len(rows.Bands.Kept))
	}
	return own, err
}

func (d *device) open(ctx context.Context, rows cube.Values, bands int) (smm.Backend, error) {
	var indices []int
	for _, g := range d.gpus {
		indices = append(indices, g.Index)
	}
	switch {
	case indices == nil:
		return selftest.OnCPU(ctx, rows, bands)
	case rows.Single != nil:
		return gpu.NewFloat32(ctx, rows.Single, bands, indices...)
	}
	return gpu.New(ctx, mat.NewDense(len(rows.Double)/bands, bands, rows.Double), indices...)
}
