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
	if err := write(versionText()); err != nil {
		return err
	}
	var failure error
	for _, g := range gpus {
		text, err := testGPU(in.work, g, rows)
		if failure = cmp.Or(failure, err); err != nil {
			text += "  FAILED: " + err.Error() + "\n"
		}
		if err := write(text); err != nil {
			return err
		}
	}
	if failure != nil {
		return failure
	}
	return write(fmt.Sprintf("\nEvery kernel agrees with the CPU to %g.\n", selftest.Tolerance))
}

func testGPU(ctx context.Context, g gpu.Device, rows int) (string, error) {
	text := fmt.Sprintf("\nGPU %d: %s\n", g.Index, entryOf(g).text())
	var tiny selftest.Failure
	if err := g.Check(ctx); errors.As(err, &tiny) {
		return text + tabulate(selftest.Tiny, tiny), fmt.Errorf("GPU %d: %w: report the output above", g.Index, tiny)
	} else if err != nil {
		return text, err
	}
	open := func(ctx context.Context, rows cube.Values, d int) (smm.Backend, error) {
		return pipeline.NewBackend(ctx, gpu.Group{g}, rows, d)
	}
	for _, shape := range []selftest.Shape{{N: rows, D: 81, K: 10}, {N: rows/8 + 1, D: 843, K: 18}} {
		checks, err := selftest.Run(ctx, shape, open)
		if text += tabulate(shape, checks); err != nil {
			return text, err
		}
	}
	return text, nil
}

func tabulate(shape selftest.Shape, checks []selftest.Check) string {
	var t strings.Builder
	fmt.Fprintf(&t, "\n  %-34s %-8s %9s %10s %10s\n", fmt.Sprintf("N = %d, d = %d, K = %d", shape.N, shape.D, shape.K), "rows", "error", "device ms", "CPU ms")
	for _, c := range checks {
		outcome := map[bool]string{true: "ok", false: "WRONG"}[c.Passed]
		fmt.Fprintf(&t, "  %-34s %-8s %9.1e %10.2f %10.2f  %s\n", c.Kernels, c.Type, c.Error, 1e3*c.Time.Seconds(), 1e3*c.CPUTime.Seconds(), outcome)
	}
	return t.String()
}
