package bench

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/smmgpu/smmgpu/cpu"
	"github.com/smmgpu/smmgpu/smm"
)

func TestLimitIsTheSlowerOfReadingAndArithmetic(t *testing.T) {
	limits := Limits{Bandwidth: 400, Rate: 1000}
	for k, want := range map[int]float64{1: 2, 10: 2, 30: 6} {
		if got := limits.Seconds(Shape{N: 40, D: 5, K: k}); got != want {
			t.Errorf("K = %d: %g s, want %g", k, got, want)
		}
	}
}

// logged is a Backend that lists its passes.
type logged struct {
	smm.Backend
	passes []string
}

func pass(moment smm.Moment, nu float64) string { return fmt.Sprint("moment ", moment, ", ν ", nu) }

func (l *logged) Sum(ctx context.Context, batch []smm.Mixture, request smm.Request) ([]smm.Sums, error) {
	for _, m := range batch {
		l.passes = append(l.passes, pass(request.Moment, m.Nu))
	}
	return l.Backend.Sum(ctx, batch, request)
}

func (l *logged) Scan(ctx context.Context, m smm.Mixture, visit func(*smm.Block) error) error {
	l.passes = append(l.passes, "scan")
	return l.Backend.Scan(ctx, m, visit)
}

func TestEachRunOfAStepIsOnePassOfItsKind(t *testing.T) {
	const runs = 3
	cube := Cubes()[0]
	cube.Shape = Shape{N: 1100, D: 12, K: 3}
	rows, rowsErr := cube.Rows(t.Context())
	model, fitErr := cube.Fit(t.Context(), rows)
	backend, err := cpu.NewFloat32(t.Context(), rows, cube.D)
	if err = errors.Join(rowsErr, fitErr, err); err != nil {
		t.Fatal(err)
	}
	if slices.Max(rows[len(rows)-cube.D:]) == 0 {
		t.Error("the last row is not filled")
	}
	kinds := map[string]string{
		"likelihood": pass(smm.NoMoment, 0), "power": pass(smm.Products, 0), "student": pass(smm.Products, 4),
		"scatter": pass(smm.Scatters, 0), "outputs": "scan",
	}
	ended, end := context.WithCancel(t.Context())
	end()
	for _, step := range Steps() {
		log := &logged{Backend: backend}
		seconds, err := step.Time(t.Context(), log, model, runs)
		if want := slices.Repeat([]string{kinds[step.Name]}, runs); err != nil || !slices.Equal(log.passes, want) {
			t.Errorf("%s made %q (%v), want %q", step.Name, log.passes, err, want)
		}
		if !(seconds > 0) || math.IsInf(seconds, 0) {
			t.Errorf("%s took %g s", step.Name, seconds)
		}
		if _, err := step.Time(ended, backend, model, runs); !errors.Is(err, context.Canceled) {
			t.Errorf("%s after an interrupt: %v", step.Name, err)
		}
	}
}
