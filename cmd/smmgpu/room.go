package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/spf13/pflag"

	"github.com/smmgpu/smmgpu/internal/sys/memory"
	"github.com/smmgpu/smmgpu/internal/text/human"
)

// roomFlags bound the memory of any command that reads data.
type roomFlags struct {
	bytes   int
	scratch string
}

func (f *roomFlags) define(flags *pflag.FlagSet) {
	flags.Var(parsedValue(&f.bytes, parseBytes), "memory", "the most memory to use, as a `size` such as 2GiB; more data stream from disk (default: 80% of the machine's or the job's)")
	flags.Var(pathValue(&f.scratch), "scratch", "the `folder` for data beyond --memory (default: $TMPDIR, or else beside the output)")
}

// parseBytes reads K, M, G and T as binary units, as schedulers do, and kB, MB, GB and TB as decimal ones.
func parseBytes(text string) (int, error) {
	const least = 128 << 20
	text = strings.ToLower(strings.ReplaceAll(text, " ", ""))
	number := strings.TrimRight(text, "kmgtib")
	unit := text[len(number):]
	value, err := strconv.ParseFloat(number, 64)
	if err != nil || unit == "" || !slices.Contains([]string{"", "b", "ib"}, unit[1:]) || !strings.ContainsAny(unit[:1], "kmgt") {
		return 0, errors.New("give a size with its unit, such as 512MiB or 2GiB")
	}
	base := 1024.0
	if unit[1:] == "b" {
		base = 1000
	}
	if bytes := value * math.Pow(base, float64(1+strings.Index("kmgt", unit[:1]))); bytes >= least && bytes < 1<<60 {
		return int(bytes), nil
	}
	return 0, errors.New("give at least 128MiB")
}

func (f *roomFlags) apply(in *invocation) {
	budget := memory.Settings{Bytes: cmp.Or(f.bytes, memory.Limit()/5*4/here.neighbours), Scratch: f.folder(in.flags)}
	var once sync.Once
	budget.OnSpill = func(bytes int) {
		once.Do(func() {
			in.meter.Note(fmt.Sprintf("memory: %s do not fit within %s, and stream from a scratch file in %s",
				human.Bytes(float64(bytes)), human.Bytes(float64(budget.Bytes)), budget.Scratch))
			if memory.InMemory(budget.Scratch) {
				in.warn(budget.Scratch + " is itself held in memory: name a folder on a disk with --scratch")
			}
		})
	}
	budget.OnGrow = func(held, heapLimit int) {
		debug.SetGCPercent(min(max(100*(48<<20)/max(held, 1), 2), 100))
		if heapLimit > 0 {
			debug.SetMemoryLimit(int64(heapLimit))
		}
	}
	b := memory.NewBudget(budget)
	in.work, in.save = memory.WithBudget(in.work, b), memory.WithBudget(in.save, b)
}

func (f *roomFlags) folder(flags *pflag.FlagSet) string {
	if temporary := os.Getenv("TMPDIR"); f.scratch == "" && exists(temporary) && !memory.InMemory(temporary) {
		return temporary
	}
	if out := flags.Lookup("out"); f.scratch == "" && out != nil && exists(filepath.Dir(out.Value.String())) {
		return filepath.Dir(out.Value.String())
	}
	return cmp.Or(f.scratch, ".")
}

// checkRoom refuses, before any reading, a fit whose own tables cannot be held. They cannot stream, as the rows can.
func (f *fitFlags) checkRoom(ctx context.Context, data study) error {
	const perPixel = 8 // bytes: its label, and what became of it
	filter, k, pixels := data.filter(), float64(slices.Max(f.ks)), 0.0
	d := float64(data[0].Bands - len(slices.Compact(slices.Sorted(slices.Values(append(filter.Bad, filter.Excluded...))))))
	for _, input := range data {
		pixels += float64(input.Pixels())
	}
	if err := memory.From(ctx).Check(perPixel * pixels); err != nil {
		return fmt.Errorf("for the label maps, %w: raise --memory", err)
	}
	if err := memory.From(ctx).Check((2*perPixel + 8*min(k, pixels)) * pixels); err != nil && f.smooth > 0 {
		return fmt.Errorf("for smoothing, %w: raise --memory, or leave --smooth out", err)
	}
	if err := memory.From(ctx).Check(8 * min(k, pixels) * d * d); err != nil && f.Solver == "scatter" {
		return fmt.Errorf("for the scatter matrices, %w: use --solver power, or raise --memory", err)
	}
	return nil
}
