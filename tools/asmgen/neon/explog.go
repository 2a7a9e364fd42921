package main

import (
	"math"
	"slices"

	"github.com/smmgpu/smmgpu/tools/asmgen/internal/series"
)

// A workspace is the five vectors, from register 0 up, that exponential and addLog destroy.
type workspace struct{ x, y, z, n, extra vector }

func newWorkspace(width int) workspace {
	v := func(i int) vector { return registers(i*width, width) }
	return workspace{v(0), v(1), v(2), v(3), v(4)}
}

// constant loads a value into the last register, where it stays until the next call.
func (p *program) constant(value float64) vector {
	v := vector{31}
	p.fill(v, value)
	return v
}

// polynomial returns Σ c[i]·xⁱ, in w.y or w.z. FMLA overwrites its addend, so the two alternate.
func (p *program) polynomial(w workspace, c []float64, x vector) vector {
	sum, next := w.y, w.z
	p.fill(sum, c[len(c)-1])
	for _, coefficient := range slices.Backward(c[:len(c)-1]) {
		p.fill(next, coefficient)
		p.op(fmla, next, sum, x)
		sum, next = next, sum
	}
	return sum
}

// exponential returns eˣ = 2ⁿ·eʳ with r = x − n ln 2, for x = w.x ≤ 0; and 0 below the cutoff.
func (p *program) exponential(w workspace, cutoff vector) vector {
	live := w.extra
	p.op(fcmge, live, w.x, cutoff)
	p.fill(w.n, series.Rounder)
	p.op(fmla, w.n, w.x, p.constant(math.Log2E))
	p.op(fsub, w.y, w.n, p.constant(series.Rounder))
	p.op(fmls, w.x, w.y, p.constant(series.Ln2High))
	p.op(fmls, w.x, w.y, p.constant(series.Ln2Low))
	y := p.polynomial(w, series.Exp(), w.x)
	p.shift("VSHL", w.n, w.n)
	p.op(iadd, y, y, w.n)
	p.mask(y, live)
	return y
}

// addLog adds ln t to dst, for t ≥ 1. With t = 2ⁿ·m and √½ ≤ m < √2, ln m = 2 artanh x for x = (m−1)/(m+1).
func (p *program) addLog(w workspace, dst, t vector) {
	p.op(isub, w.n, t, p.constant(math.Sqrt2/2))
	p.shift("VUSHR", w.n, w.n)
	p.shift("VSHL", w.y, w.n)
	p.op(isub, w.x, t, w.y)
	p.toFloat(w.n)
	one, square := p.constant(1), w.extra
	p.op(fadd, w.y, w.x, one)
	p.op(fsub, w.x, w.x, one)
	p.op(fdiv, w.x, w.x, w.y)
	p.op(fmul, square, w.x, w.x)
	y := p.polynomial(w, series.Log(), square)
	p.op(fmul, y, y, w.x)
	p.op(fmla, y, w.n, p.constant(math.Ln2))
	p.op(fadd, dst, dst, y)
}
