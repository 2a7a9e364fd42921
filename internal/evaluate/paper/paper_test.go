package paper

import (
	"cmp"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats/scalar"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/sys/testenv"
	"github.com/smmgpu/smmgpu/smm"
)

func ignore(string, int, int) {}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// historyFixture returns the data set that seed 1 traces by iteration, and the paper's settings.
func historyFixture(t *testing.T, gmmStart string) (*smm.Model, *mat.Dense, settings) {
	design := Published()
	design.Seed, design.GMMStart = 1, gmmStart
	o, err := design.paperSettings()
	check(t, err)
	truth, y := runner{Design: design}.historyData()
	return truth, y, o
}

func TestTracingEqualsOneFit(t *testing.T) {
	truth, y, o := historyFixture(t, RandomStart)
	o.Starts, o.Keep, o.StartIterations, o.Iterations = 1, 1, 0, 15
	for _, method := range methods {
		run, err := method.trace(t.Context(), y, o)
		check(t, err)
		whole, err := method.fit(t.Context(), y, o)
		check(t, err)
		if len(run) != o.Iterations || !slices.IsSortedFunc(run, func(a, b estimate) int { return cmp.Compare(a.logLikelihood, b.logLikelihood) }) {
			t.Errorf("%s: want %d iterations of rising likelihood, got %v", method.name, o.Iterations, run)
		}
		for _, s := range []score{logLikelihood, noiseEstimate, squaredDistance} {
			if got, want := s.of(truth, last(run)), s.of(truth, whole); !scalar.EqualWithinRel(got, want, 1e-9) {
				t.Errorf("%s: %s is %v step by step, and %v in one fit", method.name, s.column, got, want)
			}
		}
	}
}

// The starts differ, so this compares optima.
func TestAgreesWithNumPyAndScikitLearn(t *testing.T) {
	truth, y, random := historyFixture(t, RandomStart)
	_, _, kmeans := historyFixture(t, KMeansStart)
	text, err := json.Marshal(map[string][]float64{"y": y.RawMatrix().Data, "spikes": truth.Spikes.RawMatrix().Data})
	check(t, err)
	path := filepath.Join(t.TempDir(), "data.json")
	check(t, os.WriteFile(path, text, 0o600))
	var want [3][4]float64
	check(t, json.Unmarshal(testenv.Python(t, "testdata/rivals.py", testenv.Reference(t), path), &want))

	for i, c := range []struct {
		method int
		settings
	}{{spiked, random}, {gaussian, random}, {gaussian, kmeans}} {
		c.Keep = 1
		e, err := methods[c.method].fit(t.Context(), y, c.settings)
		check(t, err)
		for j, s := range []score{cosineDistance, squaredDistance, noiseEstimate, logLikelihood} {
			got := s.of(truth, e)
			t.Logf("case %d: %s is %v here, and %v in Python", i, s.column, got, want[i][j])
			if !scalar.EqualWithinRel(got, want[i][j], 1e-3) {
				t.Fail()
			}
		}
	}
}

func TestScores(t *testing.T) {
	truth := &smm.Model{Spikes: mat.NewDense(3, 2, []float64{3, 4, 0, 2, 1, 0}), Noise: 2}
	e := estimate{spikes: mat.NewDense(3, 2, []float64{-6, -8, 0, 2, 0, 0}), noise: 1.5}
	for _, c := range []struct {
		score
		want float64
	}{{noiseError, -25}, {lengthError, 50}, {spikesFound, 2}, {zeroSpikes, 1}, {squaredDistance, 25}} {
		if got := c.of(truth, e); !scalar.EqualWithinAbs(got, c.want, 1e-12) {
			t.Errorf("%s is %v, want %v", c.column, got, c.want)
		}
	}
}

func TestRules(t *testing.T) {
	for _, c := range []struct {
		rule
		holds, fails [2]float64
	}{
		{bothClose, [2]float64{2e-4, 1e-4}, [2]float64{1e-4, 2e-3}},
		{bothNegative, [2]float64{-1, -2}, [2]float64{1, -2}},
		{smmLower, [2]float64{1, 2}, [2]float64{2, 2}},
		{smmHalf, [2]float64{-1, -3}, [2]float64{-2, -3}},
		{smmLessOver, [2]float64{1, 2}, [2]float64{-1, 2}},
		{smmAlone, [2]float64{3, 2}, [2]float64{3, 3}},
		{smmAlways, [2]float64{100, 0}, [2]float64{99, 0}},
		{gmmNever, [2]float64{1, 0}, [2]float64{0, 1}},
	} {
		if test := c.rule.holds; !test(c.holds[0], c.holds[1]) || test(c.fails[0], c.fails[1]) || test(math.NaN(), math.NaN()) {
			t.Errorf("%q must hold for %v, and fail for %v and NaN", c.text, c.holds, c.fails)
		}
	}
}

func TestConvergedRunsStayInTheMean(t *testing.T) {
	run := func(values ...float64) (run []estimate) {
		for _, value := range values {
			run = append(run, estimate{logLikelihood: value})
		}
		return run
	}
	var r Results
	r.histories[spiked] = history{runs: [][]estimate{run(0, 8), run(2, 4, 9, 10)}, iterations: 5}
	if got, want := r.histories[spiked].across(logLikelihood, mean), []float64{1, 6, 8.5, 9, 9}; !slices.Equal(got, want) {
		t.Errorf("the mean is %v, want %v", got, want)
	}
	if got := r.iterationsToSettle(spiked); got != 3 {
		t.Errorf("it settles after %v iterations, want 3", got)
	}
	if odd, even := median([]float64{9, 1, 2}), median([]float64{9, 1, 4, 2}); odd != 2 || even != 3 {
		t.Errorf("the medians are %v and %v, want 2 and 3", odd, even)
	}
}
