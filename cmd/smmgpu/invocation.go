package main

import (
	"context"
	"os"
	"runtime"
	"time"

	"github.com/spf13/pflag"

	"github.com/smmgpu/smmgpu/internal/text/progress"
	"github.com/smmgpu/smmgpu/internal/text/strictjson"
)

// An invocation is one run of a command.
type invocation struct {
	// work ends at the first Ctrl-C, and save at the second.
	work, save context.Context
	flags      *pflag.FlagSet
	meter      *progress.Meter
	warnings   []string
	lapStart   time.Time
}

func newInvocation(work, save context.Context, flags *pflag.FlagSet) *invocation {
	in := &invocation{work: work, save: save, flags: flags, warnings: []string{}, lapStart: time.Now()}
	in.meter = progress.New(os.Stderr, in.isOn("quiet"))
	if threads, err := flags.GetInt("threads"); err == nil && threads > 0 {
		runtime.GOMAXPROCS(threads)
	}
	return in
}

func defineQuiet(flags *pflag.FlagSet) {
	flags.BoolP("quiet", "q", false, "show no progress and no notes; warnings still appear")
}

func defineJSON(flags *pflag.FlagSet) {
	flags.Bool("json", false, "print the summary as JSON")
}

func defineThreads(flags *pflag.FlagSet) {
	const most = 4096
	flags.Var(intValue(new(int), 0, most), "threads", "use `N` threads (default: all cores)")
}

// isOn is false for a flag that the command lacks.
func (in *invocation) isOn(flag string) bool {
	on, err := in.flags.GetBool(flag)
	return err == nil && on
}

// input is the path of the data file.
func (in *invocation) input() string { return in.flags.Arg(0) }

func (in *invocation) warn(text string) {
	in.warnings = append(in.warnings, text)
	in.meter.Warn(text)
}

func (in *invocation) showStage(stage string, share float64) { in.meter.Update(stage, share, "") }

// lap returns the seconds since the last lap, or the start.
func (in *invocation) lap() float64 {
	start := in.lapStart
	in.lapStart = time.Now()
	return in.lapStart.Sub(start).Seconds()
}

// print writes a summary as text, or as JSON under --json.
func (in *invocation) print(summary interface{ text() string }) error {
	in.meter.Clear()
	if !in.isOn("json") {
		return write(summary.text())
	}
	text, err := strictjson.Marshal(summary)
	if err != nil {
		return err
	}
	return write(string(text))
}
