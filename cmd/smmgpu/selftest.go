package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"github.com/smmgpu/smmgpu/gpu"
	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/cuda/card"
	"github.com/smmgpu/smmgpu/internal/cuda/selftest"
	"github.com/smmgpu/smmgpu/internal/pipeline"
	"github.com/smmgpu/smmgpu/smm"
)

var selftestCommand = command{
	name:    "selftest",
	summary: "Compare every GPU kernel with the CPU, and print errors and timings",
	usage:   "[flags]",
	examples: `
  smmgpu selftest --device 0                  paste the output into a bug report
  smmgpu selftest --device all --n 500000     more rows, for steadier timings`,
	define: func(flags *pflag.FlagSet) func(*invocation) error {
		var request deviceRequest
		rows := 20000
		request.define(flags, "all", "`which` GPUs to test, one after another: 0, 0,1 or all")
		flags.VarP(intValue(&rows, 1, 1<<20), "n", "n", "the number of rows")
		defineThreads(flags)
		return func(in *invocation) error { return runSelftest(in, request, rows) }
	},
}

func runSelftest(in *invocation, request deviceRequest, rows int) error {
	if request.word == "cpu" {
		return usagef("selftest compares a GPU with the CPU: name one, such as --device 0")
	}
	gpus, err := request.gpus()
	if err != nil {
		return err
	}
	report := "```\n" + versionText()
	var failure error
	for i, g := range gpus {
		in.log.Progress("testing", float64(i)/float64(len(gpus)))
		text, err := testGPU(in.work, g, rows)
		if failure = cmp.Or(failure, err); err != nil {
			text += "  FAILED: " + err.Error() + "\n"
		}
		report += text
	}
	if failure == nil {
		report += fmt.Sprintf("\nEvery kernel agrees with the CPU to %g, or to %g where results are float32.\n", selftest.Tolerance, selftest.Float32Tolerance)
	}
	in.meter.Clear()
	return cmp.Or(failure, write("Paste this block into a bug report.\n\n"+report+"```\n"))
}

func testGPU(ctx context.Context, g gpu.Device, rows int) (text string, err error) {
	spec, warnings := card.Read(g.Index), ""
	group := gpu.Open(ctx, []gpu.Device{g}, gpu.Options{Warn: func(warning string) { warnings += "  warning: " + warning + "\n" }})
	defer func() { err = cmp.Or(err, group.Close()) }()
	_, err = group.Wait()
	text = fmt.Sprintf("\nGPU %d: %s\n", g.Index, entryOf(g).text())
	text += fmt.Sprintf("  nominal: %.0f GB/s, %.0f billion float64 multiply-adds a second; watchdog: %t\n", spec.Bandwidth()/1e9, spec.Rate()/1e9, spec.Watchdog)
	if tiny := selftest.Failure(nil); errors.As(err, &tiny) {
		return text + tabulate(selftest.Tiny, tiny, spec), fmt.Errorf("GPU %d: %w: report the output above", g.Index, tiny)
	} else if err != nil {
		return text, err
	}
	text += warnings + "  kernels: " + group.Images()[0] + "\n"

	open := func(ctx context.Context, rows cube.Values, d int) (smm.Backend, error) {
		return pipeline.NewBackend(ctx, group, rows, d)
	}
	for _, shape := range []selftest.Shape{{N: rows, D: 81, K: 8}, {N: rows/8 + 1, D: 843, K: 18}} {
		checks, err := selftest.Run(ctx, shape, open)
		if text += tabulate(shape, checks, spec); err != nil {
			return text, err
		}
	}
	return text, nil
}

// tabulate gives each time beside its limit: that of the least reading or arithmetic, at the card's nominal rates.
func tabulate(shape selftest.Shape, checks []selftest.Check, spec card.Spec) string {
	var t strings.Builder
	title := fmt.Sprintf("N = %d, d = %d, K = %d", shape.N, shape.D, shape.K)
	fmt.Fprintf(&t, "\n  %-54s %-7s %8s %9s %9s %9s\n", title, "rows", "error", "device ms", "limit ms", "CPU ms")
	for _, c := range checks {
		outcome, limit := map[bool]string{true: "ok", false: "WRONG"}[c.Passed], "unknown"
		if spec.Bandwidth() > 0 && spec.Rate() > 0 {
			limit = fmt.Sprintf("%.3f", 1e3*max(c.Bytes/spec.Bandwidth(), c.MultiplyAdds/spec.Rate()))
		}
		fmt.Fprintf(&t, "  %-54s %-7s %8.1e %9.2f %9s %9.2f  %s\n", c.Kernels, c.Type, c.Error, 1e3*c.Time.Seconds(), limit, 1e3*c.CPUTime.Seconds(), outcome)
	}
	return t.String()
}
