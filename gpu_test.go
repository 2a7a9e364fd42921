//go:build linux && amd64 && cgo && !nogpu

package smmgpu

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/smmgpu/smmgpu/gpu"
	"github.com/smmgpu/smmgpu/internal/cuda/emulator"
)

// TestGPUScripts runs testdata/gpu/*.txtar on the emulated driver.
func TestGPUScripts(t *testing.T) { runScripts(t, "gpu", emulator.Environment(t)...) }

// A whole run sends the rows up once, and fetches little but the per-pixel results. Its labels are the CPU's.
func TestGPUTraffic(t *testing.T) {
	const rows, cols, bands = 400, 500, 24
	for name, c := range map[string]struct {
		k   int
		run func(context.Context, *Data, Options) (*Result, error)
	}{"fit": {3, Fit}, "segment": {6, Segment}} {
		t.Run(name, func(t *testing.T) {
			emulator.Use(t)
			p, out := plant(1, rows, cols, bands, 0.1, stripes(c.k, cols)), filepath.Join(t.TempDir(), "out")
			labelsOn := func(device Device, out string) []int32 {
				r, err := c.run(t.Context(), openSlice(t, ReadOptions{}, p.values, rows, cols, bands), Options{K: []int{c.k}, Device: device, Out: out})
				noError(t, err)
				if out != "" {
					noError(t, r.Save(t.Context(), out))
				}
				noError(t, r.Close())
				labels, _ := r.Labels(0)
				return labels
			}
			present, err := gpu.Devices()
			noError(t, err)
			var group *gpu.Group
			var labels []int32
			opening := emulator.Count(t, func() { group = gpu.Open(t.Context(), present, gpu.Options{}); _, _ = group.Wait() })
			work := emulator.Count(t, func() { labels = labelsOn(group, out) })
			noError(t, group.Close())
			if !slices.Equal(labels, labelsOn(nil, "")) {
				t.Error("the labels differ from the CPU's")
			}

			var results float64
			arrays, _ := filepath.Glob(filepath.Join(out, "*.npy"))
			for _, path := range arrays {
				info, err := os.Stat(path)
				noError(t, err)
				results += float64(info.Size())
			}
			sums := float64(8 * 32 * work.Kernels["fold"].Blocks) // a block of fold makes up to 32 sums
			up, down := float64(opening.Uploaded+work.Uploaded)/float64(4*len(p.values)), (float64(work.Downloaded)-sums)/results
			t.Logf("up: %.3f times the rows; down: %.3f times the results, and the sums; %d launches, %d waits", up, down, work.Launches, work.Waits)
			if within := up >= 1 && up <= 1.1 && down <= 1.5; !within || work.ModuleLoads > 0 || work.UploadedPageable > 0 {
				t.Errorf("that is too much, or %d modules were loaded, or %d bytes were pageable", work.ModuleLoads, work.UploadedPageable)
			}
		})
	}
}
