package backendtest

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/smm"
)

// A shape is n rows of d bands from k components. Their spikes have a squared length of about snr·σ².
type shape struct {
	n, d, k int
	snr     float64
}

func (s shape) String() string { return fmt.Sprintf("N=%d,d=%d,K=%d,snr=%g", s.n, s.d, s.k, s.snr) }

// mixed is a signal-to-noise ratio at which most rows count in several components.
const mixed = 9

// shapes has each dimension at every remainder by 16, and on both sides of the powers
// of two. The other two dimensions stay small, so that an emulator can afford it.
func shapes() []shape {
	all := []shape{
		{1, 2, 1, mixed}, {1, 40, 3, mixed}, {3, 5, 7, mixed},
		{4099, 3, 2, mixed}, {20, 198, 2, mixed}, {6, 385, 1, mixed}, {18, 5000, 2, mixed},
		{40, 3, 200, mixed}, {140, 35, 13, mixed},
		{130, 24, 3, 6e4}, {70, 9, 10, 6e4}, // the exponents, α²·snr/2, reach 2e5
	}
	for i := range 17 {
		all = append(all, shape{2 + i, 2 + i*5%17, 1 + i*7%17, mixed})
	}
	for _, edge := range []int{32, 64, 128, 256} {
		for size := edge - 1; size <= edge+1; size++ {
			all = append(all, shape{size, 5, 3, mixed}, shape{4 * size, 2, 2, mixed}, shape{5, size, 1, mixed})
			if size < 200 {
				all = append(all, shape{9, 3, size, mixed})
			}
		}
	}
	return all
}

// A problem is rows, and a batch of mixtures to evaluate on them.
type problem struct {
	naive
	batch []smm.Mixture
}

// newProblem returns a batch of the rows' own mixture, a single line, and a
// mixture with a zero weight, a zero spike and, for most shapes, heavy tails.
func newProblem(s shape) problem {
	const noise = 0.37
	rng := rand.New(rand.NewPCG(uint64(s.n), uint64(s.d<<16+s.k)))
	model := &smm.Model{Spikes: mat.NewDense(s.k, s.d, nil), Weights: make([]float64, s.k), Noise: noise}
	model.Spikes.Apply(func(_, _ int, _ float64) float64 {
		return math.Sqrt(s.snr*noise/float64(s.d)) * rng.NormFloat64()
	}, model.Spikes)
	for k := range model.Weights {
		model.Weights[k] = 1 + rng.Float64()
	}
	floats.Scale(1/floats.Sum(model.Weights), model.Weights)
	y, _ := model.Sample(s.n, rng)

	rows := func(k int) []int { return []int{0, s.n / 2, s.n - 1}[:k] }
	p := problem{naive: naive{y, slices.Repeat([]float64{1}, s.n)}}
	p.batch = []smm.Mixture{mixtureOf(model.Spikes, model.Weights, noise), mixtureOf(p.rows(rows(1)), []float64{1}, 2*noise)}
	if s.d < 100 || s.d > maxScatterBands { // in between, its scatter matrices would be slow
		odd := mixtureOf(p.rows(rows(3)), []float64{0, 0.6, 0.4}, 3*noise)
		odd.Shares[1], odd.Nu = 0, []float64{0, 4, 0.7, 1e9}[s.n%4]
		p.batch = append(p.batch, odd)
	}
	return p
}

func mixtureOf(spikes *mat.Dense, weights []float64, noise float64) smm.Mixture {
	_, d := spikes.Dims()
	m := smm.Mixture{Directions: strided(spikes), Noise: noise}
	for k, weight := range weights {
		u := m.Directions.RawRowView(k)
		power := floats.Dot(u, u)
		floats.Scale(1/math.Sqrt(power), u)
		m.Shares = append(m.Shares, power/(power+noise))
		m.Offsets = append(m.Offsets, math.Log(weight)-0.5*(math.Log1p(power/noise)+float64(d)*math.Log(2*math.Pi*noise)))
	}
	return m
}

// strided returns a copy of m as a view, with NaN between its rows.
func strided(m *mat.Dense) *mat.Dense {
	r, c := m.Dims()
	view := mat.NewDense(r, c+3, slices.Repeat([]float64{math.NaN()}, r*(c+3))).Slice(0, r, 1, c+1).(*mat.Dense)
	view.Copy(m)
	return view
}

// An opener makes a Backend on y. If it stores less precision, it rounds y to match.
type opener func(ctx context.Context, y *mat.Dense) (smm.Backend, error)

func (o Open) double(ctx context.Context, y *mat.Dense) (smm.Backend, error) {
	return o.Float64(ctx, strided(y))
}

func (o Open) single(ctx context.Context, y *mat.Dense) (smm.Backend, error) {
	raw := y.RawMatrix()
	values := make([]float32, len(raw.Data))
	for i, value := range raw.Data {
		values[i] = float32(value)
		raw.Data[i] = float64(values[i])
	}
	return o.Float32(ctx, values, raw.Cols)
}

// load returns a problem, and the Backend under test on its rows.
func (open opener) load(t *testing.T, s shape) (smm.Backend, problem) {
	t.Helper()
	p := newProblem(s)
	b, err := open(t.Context(), p.y)
	must(t, err)
	closeAtEnd(t, b)
	return b, p
}

func closeAtEnd(t *testing.T, b smm.Backend) { t.Cleanup(func() { must(t, b.Close()) }) }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
