package main

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"strings"

	"github.com/spf13/pflag"

	"github.com/smmgpu/smmgpu/gpu"
	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/evaluate/bench"
	"github.com/smmgpu/smmgpu/internal/pipeline"
	"github.com/smmgpu/smmgpu/internal/sys/memory"
	"github.com/smmgpu/smmgpu/internal/sys/version"
	"github.com/smmgpu/smmgpu/internal/text/human"
)

var benchCommand = command{
	name:    "bench",
	summary: "Time each step of a fit, beside the limit that the hardware sets",
	usage:   "[flags]",
	examples: `
  smmgpu bench                            cubes of the paper's two sizes; needs about 3 GB
  smmgpu bench --device 0 --json          figures for a GPU, to send to the project
  smmgpu bench --cube ims --n 50000 --step power`,
	define: func(flags *pflag.FlagSet) func(*invocation) error {
		f := &benchFlags{cube: "all", step: "all", runs: 7}
		f.define(flags)
		return f.run
	},
}

type benchFlags struct {
	cube, step string
	shape      bench.Shape // a zero field takes the cube's own value
	runs       int
	device     device
}

func (f *benchFlags) define(flags *pflag.FlagSet) {
	const mostBands, mostComponents = 1 << 16, 1000
	var cubes, steps []string
	for _, c := range bench.Cubes() {
		cubes = append(cubes, c.Name)
	}
	for _, s := range bench.Steps() {
		steps = append(steps, s.Name)
	}
	flags.Var(choiceValue(&f.cube, append(cubes, "all")...), "cube", "`which` synthetic cube: "+strings.Join(cubes, ", ")+" or all")
	flags.Var(choiceValue(&f.step, append(steps, "all")...), "step", "`which` step: "+strings.Join(steps, ", ")+" or all")
	flags.VarP(countValue(&f.shape.N, 1), "n", "n", "the number of rows (default: the cube's)")
	flags.Var(intValue(&f.shape.D, 2, mostBands), "bands", "the number of bands (default: the cube's)")
	flags.VarP(intValue(&f.shape.K, 1, mostComponents), "k", "k", "the number of components (default: the cube's)")
	flags.Var(countValue(&f.runs, 1), "runs", "take the best of so many runs, or of those that start within 5 s")
	f.device.define(flags)
	defineJSON(flags)
	defineQuiet(flags)
}

// A benchReport is what bench prints. Scripts depend on its keys.
type benchReport struct {
	Version  string        `json:"version"`
	Device   string        `json:"device"`
	Threads  int           `json:"threads"`
	Limits   *bench.Limits `json:"limits,omitempty"`
	Measured bool          `json:"limits_measured"` // or else nominal
	Cubes    []cubeTimes   `json:"cubes"`
}

type cubeTimes struct {
	bench.Cube
	Limit float64    `json:"limit_seconds,omitempty"`
	Steps []stepTime `json:"steps"`
}

type stepTime struct {
	Name    string  `json:"name"`
	Seconds float64 `json:"seconds"`
	Ratio   float64 `json:"over_limit,omitempty"`
	title   string
}

func (f *benchFlags) run(in *invocation) error {
	cubes, err := f.cubes(in.work)
	if err != nil {
		return err
	}
	return f.device.use(in, func() error { return f.report(in, cubes) })
}

func (f *benchFlags) report(in *invocation, cubes []bench.Cube) error {
	gpus, err := f.device.Wait()
	if err != nil {
		return err
	}
	r := benchReport{Version: version.String(), Threads: runtime.GOMAXPROCS(0), Measured: gpus == nil}
	if r.Limits, err = f.limits(in, gpus); err != nil {
		return err
	}
	for _, c := range cubes {
		times := cubeTimes{Cube: c}
		if times.Steps, err = f.time(in, c); err != nil {
			return err
		}
		if r.Limits != nil {
			times.Limit = r.Limits.Seconds(c.Shape)
			for i, step := range times.Steps {
				times.Steps[i].Ratio = step.Seconds / times.Limit
			}
		}
		r.Cubes = append(r.Cubes, times)
	}
	r.Device = f.device.String() // the CPU may have taken over
	return in.print(r, r.text())
}

// cubes returns those that the flags choose. Each must fit in memory, or the disk would be timed.
func (f *benchFlags) cubes(ctx context.Context) (cubes []bench.Cube, err error) {
	for _, c := range bench.Cubes() {
		if f.cube != "all" && f.cube != c.Name {
			continue
		}
		c.Shape = bench.Shape{N: cmp.Or(f.shape.N, c.N), D: cmp.Or(f.shape.D, c.D), K: cmp.Or(f.shape.K, c.K)}
		if c.K > c.N {
			return nil, usagef("%s cannot fit %s: raise --n, or lower --k", human.Count(c.K, "component"), human.Count(c.N, "row"))
		}
		bytes := 4 * float64(c.N) * float64(c.D)
		if f.times("scatter") {
			bytes += 8 * float64(c.K) * float64(c.D) * float64(c.D)
		}
		if err := memory.From(ctx).Check(bytes); err != nil {
			return nil, fmt.Errorf("for the %s cube, %w: lower --n or --bands", c.Name, err)
		}
		cubes = append(cubes, c)
	}
	return cubes, nil
}

func (f *benchFlags) times(step string) bool { return f.step == "all" || f.step == step }

// limits returns nil if a GPU's are unknown. Its times are still worth having.
func (f *benchFlags) limits(in *invocation, gpus []gpu.Device) (*bench.Limits, error) {
	if gpus == nil {
		in.log.Progress("measuring the limits", 0)
		limits, err := bench.MeasureCPU(in.work, f.runs)
		return &limits, err
	}
	limits, err := bench.NominalGPULimits(gpus)
	if err == nil {
		return &limits, nil
	}
	in.log.Warn(err.Error() + ", so no limit is shown")
	return nil, nil
}

func (f *benchFlags) time(in *invocation, c bench.Cube) (times []stepTime, err error) {
	stage, steps := "timing "+c.Name, bench.Steps()
	in.log.Progress(stage, 0)
	rows, err := c.Rows(in.work)
	if err != nil {
		return nil, err
	}
	model, err := c.Fit(in.work, rows)
	if err != nil {
		return nil, err
	}
	backend, err := pipeline.NewBackend(in.work, &f.device, cube.Values{Float32: rows}, c.D)
	if err != nil {
		return nil, err
	}
	defer func() { err = cmp.Or(err, backend.Close()) }()
	for i, step := range steps {
		if !f.times(step.Name) {
			continue
		}
		in.log.Progress(stage, float64(i)/float64(len(steps)))
		seconds, err := step.Time(in.work, backend, model, f.runs)
		if err != nil {
			return nil, err
		}
		times = append(times, stepTime{Name: step.Name, Seconds: seconds, title: step.Title})
	}
	return times, nil
}

func (r benchReport) text() string {
	var t strings.Builder
	fmt.Fprintf(&t, "smmgpu %s on %s, %s\n", r.Version, human.Line(r.Device), human.Count(r.Threads, "thread"))
	if r.Limits != nil {
		source := map[bool]string{true: "Measured", false: "Nominal, from the driver"}[r.Measured]
		fmt.Fprintf(&t, "%s: %.1f GB/s from memory, and %.1f billion float64 multiply-adds a second.\n", source, r.Limits.Bandwidth/1e9, r.Limits.Rate/1e9)
		t.WriteString("The limit is the longer of reading the rows, and N·d·K multiply-adds.\n")
	}
	for _, c := range r.Cubes {
		fmt.Fprintf(&t, "\n%-36s %10s %10s %8s\n", fmt.Sprintf("%s: N = %d, d = %d, K = %d", c.Name, c.N, c.D, c.K), "ms", "limit ms", "ratio")
		for _, s := range c.Steps {
			fmt.Fprintf(&t, "  %-34s %10.2f", s.title, 1e3*s.Seconds)
			if r.Limits != nil {
				fmt.Fprintf(&t, " %10.2f %8.2f", 1e3*c.Limit, s.Ratio)
			}
			t.WriteString("\n")
		}
	}
	return t.String()
}
