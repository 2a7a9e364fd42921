// Package selftest compares a back end's kernels with the CPU's, on a synthetic problem.
package selftest

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/cpu"
	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/smm"
)

// Tolerance is the largest error that passes.
const Tolerance = 1e-10

// An Opener makes a back end on rows of d values.
type Opener func(ctx context.Context, rows cube.Values, d int) (smm.Backend, error)

func onCPU(ctx context.Context, rows cube.Values, d int) (smm.Backend, error) {
	if rows.Float32 != nil {
		return cpu.NewFloat32(ctx, rows.Float32, d)
	}
	return cpu.New(ctx, mat.NewDense(len(rows.Float64)/d, d, rows.Float64))
}

// A Check is the outcome of one kind of pass.
type Check struct {
	Kernels, Type string
	// Error is the largest difference from the CPU, relative to the largest value of its kind.
	Error  float64
	Passed bool
	// Time and CPUTime include the copies to and from the device, but not the upload of the rows.
	Time, CPUTime time.Duration
}

// A Failure is the checks of a run in which some did not pass.
type Failure []Check

func (f Failure) Error() string {
	first := f[slices.IndexFunc(f, failed)]
	return fmt.Sprintf("its kernels give wrong answers (%s on %s, by %.1e)", first.Kernels, first.Type, first.Error)
}

func failed(c Check) bool { return !c.Passed }

// A probe makes one pass, and returns its results, one list for each kind of value.
type probe struct {
	kernels  string
	extended bool // whether it takes heavy tails, a field and means
	run      func(context.Context, smm.Backend, smm.Mixture) ([][]float64, error)
}

var probes = []probe{
	{"project, posterior", false, scan},
	{"project, weigh, fold", false, sum(smm.NoMoment)},
	{"project, weigh, combine", false, sum(smm.Products)},
	{"project, weigh, compact, scatter", false, sum(smm.Scatters)},
	{"posterior with every extension", true, scan},
	{"weigh with every extension", true, sum(smm.Products)},
}

// Run makes every kind of pass, on float32 and on float64 rows. It returns the checks that it made, even with an error.
func Run(ctx context.Context, shape Shape, open Opener) (checks []Check, err error) {
	p := newProblem(shape)
	for _, rows := range []cube.Values{{Float32: p.single}, {Float64: p.double}} {
		more, err := p.compare(ctx, rows, open)
		if checks = append(checks, more...); err != nil {
			return checks, err
		}
	}
	if slices.ContainsFunc(checks, failed) {
		return checks, Failure(checks)
	}
	return checks, nil
}

func (p *problem) compare(ctx context.Context, rows cube.Values, open Opener) (checks []Check, err error) {
	reference, err := onCPU(ctx, rows, p.D)
	if err != nil {
		return nil, err
	}
	tested, err := open(ctx, rows, p.D)
	if err != nil {
		return nil, err
	}
	defer func() { err = cmp.Or(err, tested.Close(), reference.Close()) }()

	for _, probe := range probes {
		c := Check{Kernels: probe.kernels, Type: "float32"}
		if rows.Float32 == nil {
			c.Type = "float64"
		}
		m := p.mixture
		if probe.extended {
			m.Nu, m.Field, m.Means = 4, p.field, m.Shares // any values serve as means
		}
		start := time.Now()
		want, cpuErr := probe.run(ctx, reference, m)
		c.CPUTime = time.Since(start)
		got, err := probe.run(ctx, tested, m)
		c.Time = time.Since(start) - c.CPUTime
		if err := cmp.Or(cpuErr, err); err != nil {
			return checks, err
		}
		c.Error = worstError(got, want)
		c.Passed = c.Error <= Tolerance
		checks = append(checks, c)
	}
	return checks, nil
}

// worstError is NaN if any value is.
func worstError(got, want [][]float64) (worst float64) {
	for kind, values := range want {
		scale := max(floats.Norm(values, math.Inf(1)), math.SmallestNonzeroFloat64)
		for i, value := range values {
			worst = max(worst, math.Abs(got[kind][i]-value)/scale)
		}
	}
	return worst
}

func sum(moment smm.Moment) func(context.Context, smm.Backend, smm.Mixture) ([][]float64, error) {
	return func(ctx context.Context, b smm.Backend, m smm.Mixture) ([][]float64, error) {
		sums, err := b.Sum(ctx, []smm.Mixture{m}, smm.Request{Moment: moment, Threshold: threshold})
		if err != nil {
			return nil, err
		}
		s := sums[0]
		results := [][]float64{{s.LogLikelihood}, s.Masses, {s.Tails.Energy}, {s.Tails.Gains, s.Tails.LogGains}}
		if s.Products != nil {
			results = append(results, s.Products.RawMatrix().Data)
		}
		if s.Totals != nil {
			results = append(results, s.Totals.RawMatrix().Data, s.Gains)
		}
		for _, matrix := range s.Scatters {
			results = append(results, matrix.RawSymmetric().Data)
		}
		return results, nil
	}
}

func scan(ctx context.Context, b smm.Backend, m smm.Mixture) ([][]float64, error) {
	n, _ := b.Dims()
	k := len(m.Offsets)
	unset := func(count int) []float64 { return slices.Repeat([]float64{math.NaN()}, count) }
	densities, rho, projections := unset(n), unset(k*n), unset(k*n)
	return [][]float64{densities, rho, projections}, b.Scan(ctx, m, func(block *smm.Block) error {
		copy(densities[block.First:], block.LogDensities)
		for c := range k {
			copy(rho[c*n+block.First:], block.Responsibilities.RawRowView(c))
			copy(projections[c*n+block.First:], block.Projections.RawRowView(c))
		}
		return nil
	})
}
