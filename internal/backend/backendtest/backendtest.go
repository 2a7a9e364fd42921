// Package backendtest is the conformance suite of smm.Backend. It compares a back end with a naive one.
package backendtest

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/smm"
)

// Open holds the constructors of the back end under test. They have the forms of cpu.New and cpu.NewFloat32.
type Open struct {
	Float64 func(ctx context.Context, y mat.Matrix) (smm.Backend, error)
	Float32 func(ctx context.Context, values []float32, d int) (smm.Backend, error)
}

// maxScatterBands keeps the suite from making matrices of hundreds of megabytes.
const maxScatterBands = 2000

// Run tests all that smm.Backend promises, on float32 and on float64 rows.
func Run(t *testing.T, o Open) {
	t.Run("float32", opener(o.single).run)
	t.Run("float64", opener(o.double).run)
	t.Run("no rows", o.testNoRows)
}

func (open opener) run(t *testing.T) {
	for _, s := range shapes() {
		t.Run(s.String(), func(t *testing.T) {
			b, p := open.load(t, s)
			p.check(t, b, 0)
		})
	}
	t.Run("thresholds", open.testThresholds)
	t.Run("fields", open.testFields)
	t.Run("means", open.testMeans)
	t.Run("subset", open.testSubset)
	t.Run("repeatable", open.testRepeatable)
	t.Run("visitor's error", open.testVisitorError)
	t.Run("cancellation", open.testCancellation)
	t.Run("bad arguments", open.testBadArguments)
	t.Run("rows not finite", open.testNotFinite)
	t.Run("fit", open.testFit)
}

// testFields has enough rows for a back end to split them, and heavy tails with and without a field.
func (open opener) testFields(t *testing.T) {
	b, p := open.load(t, shape{2301, 4, 5, mixed})
	p.batch[0].Nu = 3
	for i, m := range p.batch[:2] {
		for at := range len(p.weights) * len(m.Offsets) {
			p.batch[i].Field = append(p.batch[i].Field, float32(at%17)/3)
		}
	}
	p.check(t, b, 0.01)

	short := p.batch[0]
	short.Field = short.Field[1:]
	if _, err := b.Sum(t.Context(), []smm.Mixture{short}, smm.Request{}); err == nil {
		t.Error("Sum took a field that is too short")
	}
}

// testMeans mixes mixtures with and without means in one batch, and then adds heavy tails and a field.
func (open opener) testMeans(t *testing.T) {
	for _, s := range []shape{{1, 2, 1, mixed}, {701, 9, 5, mixed}, {131, 133, 17, mixed}, {70, 9, 10, 6e4}} {
		b, p := open.load(t, s)
		for i := 0; i < len(p.batch); i += 2 {
			for k := range p.batch[i].Offsets {
				p.batch[i].Means = append(p.batch[i].Means, math.Sqrt(s.snr)*float64(2-k%4)/3)
			}
		}
		p.check(t, b, 0)
		if s.d < 100 {
			p.batch[0].Nu, p.batch[0].Field = 3, slices.Repeat([]float32{0.5, 2, 0}, s.n*s.k)[:s.n*s.k]
			p.check(t, b, 0.01)
		}
	}
}

// Compare tests one more shape, such as one that crosses a back end's own block
// sizes, on float32 rows. It returns every sum that the back end made.
func Compare(t *testing.T, o Open, n, d, k int) []float64 {
	t.Helper()
	b, p := opener(o.single).load(t, shape{n, d, k, mixed})
	return p.check(t, b, 0)
}

// check compares every method of b with the naive back end, and returns b's sums.
func (p problem) check(t *testing.T, b smm.Backend, threshold float64) []float64 {
	t.Helper()
	n, d := p.Dims()
	if gotN, gotD := b.Dims(); gotN != n || gotD != d {
		t.Fatalf("Dims is %d × %d, want %d × %d", gotN, gotD, n, d)
	}
	near(t, "Energy", []float64{b.Energy()}, []float64{p.Energy()})
	p.checkRows(t, b, []int{n - 1, 0, n / 2, 0})
	for _, m := range p.batch {
		p.checkScan(t, b, m)
	}
	var all []smm.Sums
	for _, request := range requests(threshold) {
		if request.Moment != smm.Scatters || d <= maxScatterBands {
			all = append(all, p.checkSum(t, b, request)...)
		}
	}
	alone := problem{p.naive, p.batch[:1]} // a back end may have another path for a batch of one
	return flatten(append(all, alone.checkSum(t, b, smm.Request{Moment: smm.Products, Threshold: threshold})...))
}

func requests(threshold float64) []smm.Request {
	return []smm.Request{
		{Moment: smm.NoMoment, Threshold: threshold},
		{Moment: smm.Products, Threshold: threshold},
		{Moment: smm.Scatters, Threshold: threshold},
	}
}

func (p problem) checkRows(t *testing.T, b smm.Backend, indices []int) {
	t.Helper()
	for range 2 { // the second call fails if the first did not return a copy
		rows, err := b.Rows(t.Context(), indices)
		must(t, err)
		if !mat.Equal(rows, p.rows(indices)) {
			t.Fatalf("Rows(%v) are not those rows", indices)
		}
		rows.Zero()
	}
}

func (p problem) checkSum(t *testing.T, b smm.Backend, request smm.Request) []smm.Sums {
	t.Helper()
	sums, err := b.Sum(t.Context(), p.batch, request)
	must(t, err)
	if len(sums) != len(p.batch) {
		t.Fatalf("%d sums for %d mixtures", len(sums), len(p.batch))
	}
	for i, m := range p.batch {
		nearSums(t, fmt.Sprintf("Sum%+v, mixture %d", request, i), sums[i], p.sum(m, request))
	}
	return sums
}

func (p problem) checkScan(t *testing.T, b smm.Backend, m smm.Mixture) {
	t.Helper()
	got, want := scanAll(t, b, m), p.block(m)
	near(t, "Scan: energies", got.Energies, want.Energies)
	near(t, "Scan: log-densities", got.LogDensities, want.LogDensities)
	near(t, "Scan: projections", got.Projections.RawMatrix().Data, want.Projections.RawMatrix().Data)
	near(t, "Scan: responsibilities", got.Responsibilities.RawMatrix().Data, want.Responsibilities.RawMatrix().Data)
}

// scanAll joins the blocks of a Scan, which must be well formed and in order.
func scanAll(t *testing.T, b smm.Backend, m smm.Mixture) *smm.Block {
	t.Helper()
	n, _ := b.Dims()
	k, next := len(m.Offsets), 0
	all := newBlock(k, n)
	must(t, b.Scan(t.Context(), m, func(block *smm.Block) error {
		size := len(block.Energies)
		if block.First != next || size == 0 || next+size > n || len(block.LogDensities) != size {
			return fmt.Errorf("after %d of %d rows came %d energies and %d densities from row %d", next, n, size, len(block.LogDensities), block.First)
		}
		for to, from := range map[*mat.Dense]*mat.Dense{all.Responsibilities: block.Responsibilities, all.Projections: block.Projections} {
			if r, c := from.Dims(); r != k || c != size {
				return fmt.Errorf("a block's matrix is %d × %d, want %d × %d", r, c, k, size)
			}
			to.Slice(0, k, next, next+size).(*mat.Dense).Copy(from)
		}
		copy(all.Energies[next:], block.Energies)
		copy(all.LogDensities[next:], block.LogDensities)
		next += size
		return nil
	}))
	if next != n {
		t.Fatalf("Scan visited %d of %d rows", next, n)
	}
	return all
}

func (open opener) testThresholds(t *testing.T) {
	b, p := open.load(t, shape{150, 11, 5, 4 * mixed})
	for _, threshold := range []float64{1e-12, 1e-3, 0.6, 1.5} {
		p.check(t, b, threshold)
	}
}

func (open opener) testSubset(t *testing.T) {
	b, p := open.load(t, shape{800, 7, 4, mixed})
	for _, stride := range []int{800, 90, 3, 1} {
		var indices []int
		var weights []float64
		for i := stride - 1; i < 800; i += stride {
			indices, weights = append(indices, i), append(weights, 1+0.7*float64(i%11))
		}
		want := problem{naive{p.rows(indices), slices.Clone(weights)}, p.batch}
		subset, err := b.Subset(t.Context(), indices, weights)
		must(t, err)
		clear(indices) // the subset must have copied them
		clear(weights)
		want.check(t, subset, 0)
		want.check(t, subset, 1.2) // only rows with a weight above 1 pass this threshold
		must(t, subset.Close())
	}
	p.check(t, b, 0)
}

// testRepeatable also shows that later passes leave earlier sums alone.
func (open opener) testRepeatable(t *testing.T) {
	b, p := open.load(t, shape{1300, 9, 4, mixed})
	for _, request := range requests(1e-12) {
		first := p.checkSum(t, b, request)
		want := flatten(first)
		_, err := b.Sum(t.Context(), p.batch[1:], request)
		must(t, err)
		if !slices.Equal(flatten(first), want) {
			t.Errorf("Sum%+v changed the sums of an earlier call", request)
		}
		if !slices.Equal(flatten(p.checkSum(t, b, request)), want) {
			t.Errorf("Sum%+v differs from call to call", request)
		}
	}
	first, second := scanAll(t, b, p.batch[0]), scanAll(t, b, p.batch[0])
	if !mat.Equal(first.Responsibilities, second.Responsibilities) || !slices.Equal(first.LogDensities, second.LogDensities) {
		t.Error("Scan differs from call to call")
	}
}

// testFit takes too few steps to converge, so that rounding decides no tie between runs.
func (open opener) testFit(t *testing.T) {
	b, p := open.load(t, shape{120, 6, 3, mixed})
	for i, solver := range []smm.Solver{smm.Auto, smm.Scatter, smm.Power, smm.Auto} {
		options := smm.DefaultOptions(3)
		if i == 3 {
			options.Nu, options.Smoothing = 4, &smm.Smoothing{Beta: 0.5, Images: []smm.Image{{Rows: 7, Cols: 10}, {Rows: 10, Cols: 5}}}
		}
		options.Solver, options.Sieve, options.LearnBrightness = solver, solver == smm.Scatter, solver == smm.Power
		options.Starts, options.StartIterations, options.Keep, options.Iterations = 2, 1, 1, 2
		got, err := smm.Fit(t.Context(), b, options)
		must(t, err)
		want, err := smm.Fit(t.Context(), p.naive, options)
		must(t, err)
		near(t, "Fit: trace", got.Trace, want.Trace)
		near(t, "Fit: weights", got.Model.Weights, want.Model.Weights)
		near(t, "Fit: noise", []float64{got.Model.Noise}, []float64{want.Model.Noise})
		nearRows(t, "Fit: spikes", got.Model.Spikes, want.Model.Spikes)
	}
}
