package smm_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/evaluate/metric"
	"github.com/smmgpu/smmgpu/smm"
)

func wantError(t *testing.T, err error, words string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), words) || strings.Contains(err.Error(), "\n") {
		t.Errorf("the error is %v, want one line with %q", err, words)
	}
}

func TestPresetsAreThePapers(t *testing.T) {
	const n = 500
	truth := randomModel(8, 3, 5, 0.05)
	y := rowsFrom(truth, n)
	for name, want := range map[string][5]float64{
		"synthetic": {10, 10, 5, 600, 1e-8},
		"ims":       {6, 6, 3, 60, 1e-3},
		"hsi":       {10, 10, 3, 120, 1e-3},
	} {
		o, err := smm.Preset(name, 3, n)
		noError(t, err)
		for i, got := range []float64{float64(o.Starts), float64(o.StartIterations), float64(o.Keep), float64(o.Iterations), o.Tolerance * n} {
			wantNear(t, name+"'s setting", got, want[i], 1e-15*want[i])
		}
		if !o.Sieve {
			t.Errorf("%s does not sieve", name)
		}
		wantNear(t, name+"'s cosine distance", metric.CosineHausdorff(fitted(t, y, o).Model.Spikes, truth.Spikes), 0, 0.005)
	}
	_, err := smm.Preset("quick", 3, n)
	wantError(t, err, "choose synthetic, hsi or ims")
}

func TestBadOptionsAreRefused(t *testing.T) {
	b := backendOn(t, rowsFrom(randomModel(1, 2, 4, 1), 20))
	for words, spoil := range map[string]func(*smm.Options){
		"K is 0":                func(o *smm.Options) { o.K = 0 },
		"K is 21":               func(o *smm.Options) { o.K = 21 },
		"no solver 3":           func(o *smm.Options) { o.Solver = 3 },
		"no solver -1":          func(o *smm.Options) { o.Solver = -1 },
		"0 starts":              func(o *smm.Options) { o.Starts = 0 },
		"0 to keep":             func(o *smm.Options) { o.Keep = 0 },
		"-1 iterations a start": func(o *smm.Options) { o.StartIterations = -1 },
		"-1 more":               func(o *smm.Options) { o.Iterations = -1 },
		"tolerance is -1":       func(o *smm.Options) { o.Tolerance = -1 },
		"tolerance is NaN":      func(o *smm.Options) { o.Tolerance = math.NaN() },
		"threshold is -1":       func(o *smm.Options) { o.Threshold = -1 },
		"threshold is 1":        func(o *smm.Options) { o.Threshold = 1 },
		"threshold is NaN":      func(o *smm.Options) { o.Threshold = math.NaN() },
		"has 3 components":      func(o *smm.Options) { o.Init = randomModel(1, 3, 4, 1) },
		"has 5 bands":           func(o *smm.Options) { o.Init = randomModel(1, 2, 5, 1) },
		"no spikes":             func(o *smm.Options) { o.Init = &smm.Model{} },
		"far from the data's":   func(o *smm.Options) { o.Init = randomModel(1, 2, 4, 1e-308) },
	} {
		o := smm.DefaultOptions(2)
		spoil(&o)
		_, err := smm.Fit(t.Context(), b, o)
		wantError(t, err, words)
	}
}

func TestUnusableDataAreRefused(t *testing.T) {
	y := rowsFrom(randomModel(1, 2, 4, 1), 20)
	for words, y := range map[string]mat.Matrix{
		"1 band":       y.ColView(0),
		"all zero":     scaled(0, y),
		"e-240":        scaled(1e-120, y),
		"rescale them": scaled(1e120, y),
	} {
		_, err := smm.Fit(t.Context(), backendOn(t, y), smm.DefaultOptions(2))
		wantError(t, err, words)
	}
}
