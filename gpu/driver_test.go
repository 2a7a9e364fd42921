//go:build linux && amd64 && cgo && !nogpu

package gpu_test

import (
	"math"
	"strings"
	"testing"
	"unsafe"

	"gorgonia.org/cu"

	"github.com/smmgpu/smmgpu/internal/cuda/emulator"
)

// These tests show that the emulated driver catches the faults that the other tests rely on it to catch.

func wantDiagnostic(t *testing.T, err error, phrase string) {
	t.Helper()
	if diagnostics := emulator.TakeDiagnostics(); err == nil || !strings.Contains(diagnostics, phrase) {
		t.Errorf("the error is %v and the complaints are %q, want one of %q", err, diagnostics, phrase)
	}
}

// tryFold folds two slots of 33 values.
func (r *harness) tryFold() error {
	return r.try("fold", shape{2, 1, 1}, shape{32, 8, 1}, newVector(r, random[float64](66)...), 2, 33)
}

func TestDriverCatchesFaultyKernels(t *testing.T) {
	for _, c := range []struct{ name, old, new, diagnostic string }{
		{"no barrier", "__syncthreads();", "", "race with another thread"},
		{"no bounds check", "if (at < size)", "", "outside the kernel's buffers"},
		{"divergent barrier", "__syncthreads();", "if (at < size) __syncthreads();", "threads diverge"},
		{"shared array too small", "[kFoldLanes][kWarpSize]", "[kFoldLanes][kWarpSize - 1]", "outside"},
		{"blocks that overlap", "slots[at] = sum", "slots[at % 32] = sum", "race with another thread"},
	} {
		t.Run(c.name, func(t *testing.T) {
			emulator.Use(t)
			emulator.Order.Set(t, "reverse") // in which a missing barrier happens to give the right sum
			emulator.Kernels.Set(t, emulator.Checked(t, emulator.Edit{File: "fold.cu", Old: c.old, New: c.new}))
			wantDiagnostic(t, newHarness(t).tryFold(), c.diagnostic)
		})
	}
}

func TestDriverCatchesMisuse(t *testing.T) {
	one, block := shape{1, 1, 1}, shape{32, 8, 1}
	loadEdited := func(old, replacement string) func(*harness) error {
		return func(r *harness) error {
			_, err := cu.LoadData(strings.Replace(readPTX(r.t), old, replacement, 1))
			return err
		}
	}
	for diagnostic, misuse := range map[string]func(*harness) error{
		"a grid of (1,65536,1)": func(r *harness) error { return r.try("fold", shape{1, 65536, 1}, block) },
		"a grid of (0,1,1)":     func(r *harness) error { return r.try("fold", shape{0, 1, 1}, block) },
		"a block of (32,9,1)":   func(r *harness) error { return r.try("fold", one, shape{32, 9, 1}) },
		"is no address":         func(r *harness) error { return r.try("fold", one, block, 8, 1, 1) },
		"is an address":         func(r *harness) error { return r.try("fold", one, block, newVector(r, 1.0), newVector(r, 1.0), 1) },
		"never written":         func(r *harness) error { return r.try("fold", one, block, newMatrix[float64](r, 1, 1, 0), 1, 1) },
		"the PTX lacks unfold":  func(r *harness) error { return r.try("unfold", one, block) },
		"the PTX lacks fold":    loadEdited(".entry fold(", ".entry unfold("),
		"other parameters":      loadEdited(".param .f64", ".param .u64"),
		"too much shared":       loadEdited("partial[", "partial[9"),
		"in no allocation": func(r *harness) error {
			return cu.MemcpyHtoD(newVector(r, 1.0).start, unsafe.Pointer(new([9]byte)), 9)
		},
		"no current context": func(*harness) error {
			result := make(chan error)
			go func() { result <- cu.Synchronize() }()
			return <-result
		},
		"not loaded on this device": func(r *harness) error {
			return onDevice1(r.t, func() error { return r.try("fold", one, block) })
		},
		"no allocation of this device": func(r *harness) error {
			buffer := newVector(r, 1.0)
			return onDevice1(r.t, func() error { return cu.MemFree(buffer.start) })
		},
		"leaked 8 bytes": func(r *harness) error {
			return onDevice1(r.t, func() error {
				_, err := cu.MemAlloc(8)
				must(r.t, err)
				return cu.Unknown
			})
		},
	} {
		t.Run(diagnostic, func(t *testing.T) {
			emulator.Use(t)
			wantDiagnostic(t, misuse(newHarness(t)), diagnostic)
		})
	}
}

// onDevice1 makes calls in a second device's context, and then releases it.
func onDevice1(t *testing.T, calls func() error) error {
	t.Helper()
	emulator.Devices.Set(t, 2)
	switchTo := func(device cu.Device) {
		context, err := device.RetainPrimaryCtx()
		must(t, err)
		must(t, cu.SetCurrentContext(context))
	}
	switchTo(1)
	err := calls()
	switchTo(0)
	must(t, cu.Device(0).ReleasePrimaryCtx())
	must(t, cu.Device(1).ReleasePrimaryCtx())
	return err
}

func TestNewMemoryIsNaN(t *testing.T) {
	emulator.Use(t)
	r := newHarness(t)
	single, double := newMatrix[float32](r, 1, 1, 0).get()[0], newMatrix[float64](r, 2, 1, hugePitch).get()[1]
	if !math.IsNaN(float64(single)) || !math.IsNaN(double) {
		t.Errorf("new memory holds %v and %v", single, double)
	}
}
