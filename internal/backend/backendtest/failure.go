package backendtest

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/smm"
)

func ignore(*smm.Block) error { return nil }

func (open opener) testVisitorError(t *testing.T) {
	b, p := open.load(t, shape{2000, 2, 2, mixed})
	enough, calls := errors.New("enough"), 0
	err := b.Scan(t.Context(), p.batch[0], func(*smm.Block) error { calls++; return enough })
	if !errors.Is(err, enough) || calls != 1 {
		t.Errorf("Scan returned %v after %d calls, want the error of the first", err, calls)
	}
	p.checkScan(t, b, p.batch[0])
}

func (open opener) testCancellation(t *testing.T) {
	b, p := open.load(t, shape{50, 4, 2, mixed})
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, request := range requests(0) {
		if _, err := b.Sum(ctx, p.batch, request); !errors.Is(err, context.Canceled) {
			t.Errorf("a cancelled Sum%+v returned %v", request, err)
		}
	}
	if err := b.Scan(ctx, p.batch[0], ignore); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled Scan returned %v", err)
	}
	p.check(t, b, 0) // an interrupted Fit still scores its model
}

func (open opener) testBadArguments(t *testing.T) {
	b, p := open.load(t, shape{10, 4, 2, mixed})
	for name, corrupt := range map[string]func(*smm.Mixture){
		"no directions":    func(m *smm.Mixture) { m.Directions = nil },
		"empty directions": func(m *smm.Mixture) { *m = smm.Mixture{Directions: &mat.Dense{}, Noise: 1} },
		"too few bands":    func(m *smm.Mixture) { m.Directions = mat.NewDense(2, 3, nil) },
		"too many bands":   func(m *smm.Mixture) { m.Directions = mat.NewDense(2, 5, nil) },
		"too few offsets":  func(m *smm.Mixture) { m.Offsets = m.Offsets[:1] },
		"too few means":    func(m *smm.Mixture) { m.Means = []float64{1} },
		"too many shares":  func(m *smm.Mixture) { m.Shares = make([]float64, 3) },
	} {
		m := p.batch[0]
		corrupt(&m)
		if _, err := b.Sum(t.Context(), []smm.Mixture{p.batch[0], m}, smm.Request{Moment: smm.Products}); err == nil {
			t.Errorf("Sum took a mixture with %s", name)
		}
		if b.Scan(t.Context(), m, ignore) == nil {
			t.Errorf("Scan took a mixture with %s", name)
		}
	}
	for _, indices := range [][]int{nil, {-1}, {0, 10}} {
		if _, err := b.Rows(t.Context(), indices); err == nil {
			t.Errorf("Rows took %v", indices)
		}
	}
	for _, c := range []struct {
		indices []int
		weights []float64
	}{
		{nil, nil}, {[]int{-1}, []float64{1}}, {[]int{10}, []float64{1}}, {[]int{0, 1}, []float64{1}},
		{[]int{1, 0}, []float64{1, 1}}, {[]int{0}, []float64{0.5}}, {[]int{0}, []float64{math.NaN()}}, {[]int{0}, []float64{math.Inf(1)}},
	} {
		if subset, err := b.Subset(t.Context(), c.indices, c.weights); err == nil {
			closeAtEnd(t, subset)
			t.Errorf("Subset took rows %v with weights %v", c.indices, c.weights)
		}
	}
	p.check(t, b, 0)
}

func (open opener) testNotFinite(t *testing.T) {
	for _, value := range []float64{math.NaN(), math.Inf(1), math.Inf(-1), 1e200} {
		y := newProblem(shape{1100, 5, 1, mixed}).y
		y.Set(1037, 4, value)
		b, err := open(t.Context(), y)
		if err == nil {
			closeAtEnd(t, b)
		}
		if err == nil || !strings.Contains(err.Error(), "1037") {
			t.Errorf("%v in row 1037 gave %v, want an error that names the row", value, err)
		}
	}
}

func (o Open) testNoRows(t *testing.T) {
	if _, err := o.Float64(t.Context(), &mat.Dense{}); err == nil {
		t.Error("an empty matrix was taken")
	}
	for _, c := range []struct{ values, d int }{{0, 2}, {7, 2}, {4, 0}, {4, -2}} {
		if _, err := o.Float32(t.Context(), make([]float32, c.values), c.d); err == nil {
			t.Errorf("%d values were taken as rows of %d", c.values, c.d)
		}
	}
}
