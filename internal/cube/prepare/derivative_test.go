package prepare

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/sys/testenv"
)

func TestLinksAgreeWithSciPy(t *testing.T) {
	const program = `
import json, sys
import numpy as np
from scipy.signal import savgol_filter
from scipy.stats import zscore
y = np.array(json.loads(sys.argv[1]))
want = {f"d{order}:{w}": savgol_filter(y, w, 2, deriv=order) for order in (1, 2) for w in (3, 5, 11, 21)}
want |= {"d2": want["d2:11"], "snv": zscore(y, axis=1, ddof=1)}
print(json.dumps({chain: values.ravel().tolist() for chain, values in want.items()}))`
	rows := randomTable(4, 21, 1)
	text, _ := json.Marshal(rows)
	var wants map[string][]float64
	if err := json.Unmarshal(testenv.Python(t, "-c", program, string(text)), &wants); err != nil || len(wants) != 10 {
		t.Fatalf("%d answers, error %v", len(wants), err)
	}
	for chain, want := range wants {
		if got := mustFit(t, double(rows), Filter{}, chain).Float64; !near(got, want, 1e-12) {
			t.Errorf("%s: %g, want %g", chain, got, want)
		}
	}
}

// Each stretch of the spectrum is a line of slope 2 at its own level, so any window across a gap would show.
func TestDerivativeStopsAtGaps(t *testing.T) {
	positions := []float64{0, 1, 2, 3, 4, 5, 6, 20, 21, 22, 23, 22.5, 23.5, 24.5, 25.5, 26.5, 27.5, 28.5}
	levels := []float64{0, 0, 0, 0, 0, 0, 0, 50, 50, 50, 50, -9, -9, 0, 30, 30, 0, 7}
	rows := make(table, 2)
	for j, level := range levels {
		rows[0], rows[1] = append(rows[0], level+2*float64(j)), append(rows[1], level+2*float64(j)+1)
	}
	for _, sign := range []float64{1, -1} {
		filter := Filter{Bad: []int{13}, Excluded: []int{16}}
		for _, position := range positions {
			filter.Spectral.Values = append(filter.Spectral.Values, sign*position)
		}
		r := mustFit(t, double(rows), filter, "d1:5")
		want := append(slices.Repeat([]float64{2}, 15), 0) // the last band stands alone
		if !near(r.Float64[:16], want, 1e-12) || !slices.Equal(r.Normalization[0].Gaps, []int{7, 11, 13, 15}) {
			t.Errorf("the slopes are %g, with the gaps %v", r.Float64[:16], r.Normalization[0].Gaps)
		}
		if again, err := r.Apply(t.Context(), double(rows), Filter{}); err != nil || !slices.Equal(again.Float64, r.Float64) {
			t.Errorf("Apply differs from Fit, error %v", err)
		}
		if curvature := mustFit(t, double(rows), filter, "d2:7").Float64; !near(curvature, make([]float64, 32), 1e-12) {
			t.Errorf("the second derivatives are %g", curvature)
		}
		_, err := Fit(t.Context(), double(rows), filter, []Method{"d1:9"})
		wantError(t, err, "the longest stretch with no gap has 7")
	}
	_, err := Fit(t.Context(), double(rows), Filter{}, []Method{"d2:19"})
	wantError(t, err, "the spectra have only 18")
}

func TestDamagedDerivativesAreRefused(t *testing.T) {
	for _, step := range []Step{{Window: 0}, {Window: 4}, {Window: 3, Gaps: []int{0}}, {Window: 3, Gaps: []int{5, 4}}, {Window: 3, Gaps: []int{9}}} {
		step.Method = FirstDerivative
		wantError(t, Recipe{AllBands(9), []Step{step}, cube.Spectral{}}.Validate(9), fmt.Sprint("of ", step.Method))
	}
}
