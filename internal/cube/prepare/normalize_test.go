package prepare

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/cube"
)

// randomTable holds float32 values between −scale/2 and scale, for a scale that is a power of two.
func randomTable(n, d int, scale float64) table {
	rng, rows := rand.New(rand.NewPCG(1, 2)), make(table, n)
	for i := range rows {
		for range d {
			rows[i] = append(rows[i], scale/(1<<10)*float64(rng.IntN(3<<9)-1<<9))
		}
	}
	return rows
}

// byFormula normalises in the plainest way.
func byFormula(rows table, chain string) []float64 {
	y := mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...))
	for method := range strings.SplitSeq(chain, ",") {
		if power, isNorm := map[string]float64{"l1": 1, "tic": 1, "l2": 2}[method]; isNorm {
			for i := range rows {
				floats.Scale(1/floats.Norm(y.RawRowView(i), power), y.RawRowView(i))
			}
			continue
		}
		for j := range rows[0] {
			band := mat.Col(nil, j, y)
			floats.AddConst(-floats.Min(band), band)
			floats.Scale(1/floats.Max(band), band)
			y.SetCol(j, band)
		}
	}
	return y.RawMatrix().Data
}

func near(got, want []float64, tolerance float64) bool {
	return slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= tolerance })
}

// No normalisation depends on the data's scale, so one answer serves for all scales.
func TestChainsEqualTheirFormulasAtAnyScale(t *testing.T) {
	for _, storage := range []struct {
		store     func(table) *cube.Cube
		tolerance float64
		scales    []float64
	}{
		{single, 5e-7, []float64{1, 0x1p-66, 0x1p66, 0x1p-139, 0x1p127}},
		{double, 1e-14, []float64{1, 0x1p-66, 0x1p66, 0x1p-1060, 0x1p-530, 0x1p1022}},
	} {
		for _, chain := range []string{"minmax", "l1", "l2", "tic,minmax", "minmax,l2", "l2,minmax,l1"} {
			want := byFormula(randomTable(40, 9, 1), chain)
			for _, scale := range storage.scales {
				t.Run(fmt.Sprint(chain, " ", scale), func(t *testing.T) {
					rows := randomTable(40, 9, scale)
					r := mustFit(t, storage.store(rows), Filter{}, chain)
					if got := valuesOf(r.Values); !near(got, want, storage.tolerance) || r.Validate(9) != nil {
						t.Errorf("the first row is %g, want %g; Validate: %v", got[:9], want[:9], r.Validate(9))
					}
					if again, err := r.Apply(t.Context(), storage.store(rows), Filter{}); err != nil || !reflect.DeepEqual(again.Values, r.Values) {
						t.Errorf("Apply differs from Fit, error %v", err)
					}
				})
			}
		}
	}
}

func TestFitOverSeveralChunks(t *testing.T) {
	rows := randomTable(1100, 512, 1)
	want := byFormula(rows, "l1,minmax")
	rows = slices.Insert(rows, 3, make([]float64, 512))
	if r := mustFit(t, double(rows), Filter{}, "l1,minmax"); !near(r.Float64, want, 1e-14) {
		t.Error("the values differ from the formula's")
	}
}

func TestAwkwardValuesStayFinite(t *testing.T) {
	const limit = math.MaxFloat32
	for name, c := range map[string]struct {
		rows  table
		chain string
		want  []float64
	}{
		"float32's whole range":      {table{{-limit, limit}, {limit, -limit}}, "minmax", []float64{0, 1, 1, 0}},
		"a sum beyond float32":       {table{{-limit, limit}, {limit, -limit}}, "l1", []float64{-0.5, 0.5, 0.5, -0.5}},
		"a row that minmax zeroes":   {table{{1, 1}, {2, 3}}, "minmax,l1", []float64{0, 0, 0.5, 0.5}},
		"a flat row":                 {table{{0.1, 0.1, 0.1}, {1, 2, 3}}, "snv", []float64{0, 0, 0, -1, 0, 1}},
		"a flat row's slope":         {table{{0.1, 0.1, 0.1}, {1, 2, 3}}, "d1:3,l1", []float64{0, 0, 0, float64(float32(1. / 3)), float64(float32(1. / 3)), float64(float32(1. / 3))}},
		"a negative root":            {table{{-4, 9}, {0, 0.25}}, "sqrt", []float64{-2, 3, 0, 0.5}},
		"a band that l1 makes level": {table{{2, 1, 1}, {4, 4, 0}}, "l1,minmax", []float64{0, 0, 1, 0, 1, 0}},
	} {
		if got := valuesOf(mustFit(t, single(c.rows), Filter{}, c.chain).Values); !slices.Equal(got, c.want) {
			t.Errorf("%s: %g, want %g", name, got, c.want)
		}
	}
}

func TestUndoGoesBackToTheLastDivision(t *testing.T) {
	rows := randomTable(10, 5, 4)
	for chain, rest := range map[string]string{"none": "none", "minmax": "none", "l1,minmax": "l1", "minmax,l2": "minmax,l2", "minmax,minmax": "none",
		"l1,sqrt,minmax": "l1", "d1:3,minmax": "d1:3", "sqrt,snv": "sqrt,snv"} {
		r, want := mustFit(t, double(rows), Filter{}, chain), mustFit(t, double(rows), Filter{}, rest).Float64[:5]
		spike := slices.Clone(r.Float64[:5])
		if got := r.Undo(spike); !near(got, want, 1e-14) || !slices.Equal(spike, r.Float64[:5]) || r.Chain() != chain {
			t.Errorf("%s: %g, want %g", chain, got, want)
		}
	}
}

func TestParseMethods(t *testing.T) {
	for text, want := range map[string][]Method{"auto": nil, "None": {}, "TIC, minmax": {L1, MinMax}, "d2:15,snv": {"d2:15", SNV}} {
		if got, err := ParseMethods(text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: %#v, error %v", text, got, err)
		}
	}
	for _, text := range []string{"", "l3", "l1,", "auto,l1", "l1,none", "l2:3", "d3"} {
		_, err := ParseMethods(text)
		wantError(t, err, "cannot stand here")
	}
	for _, text := range []string{"d1:", "d1:4", "d2:1", "d2:-3", "d2:x", "d1:5:5"} {
		_, err := ParseMethods(text)
		wantError(t, err, "must be an odd number")
	}
}
