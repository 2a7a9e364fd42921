package main

// pick compacts without a branch: it stores every row, and advances only past those that are kept.
func (p *program) pick() {
	p.function("pick", "(index *int, weight, rho, factor *float64, vectors int, threshold float64) (n int, mass float64)")
	index, weight, rho, factor := p.argument("index"), p.argument("weight"), p.argument("rho"), p.argument("factor")
	n, row := p.copyOf("ZR"), p.copyOf("ZR")
	mass, x, product, kept, threshold := pair(0), pair(1), pair(2), pair(3), p.broadcast("threshold", 8)
	p.zero(mass)

	p.repeat(p.slot("vectors"), func() {
		p.load(x, rho, 0)
		p.load(product, factor, 0)
		p.op(fadd, mass, mass, x)
		p.op(fmul, product, product, x)
		p.op(fcmge, kept, x, threshold)
		for lane := range lanes {
			p.emit("MOVD %s, (%s)(%s<<3)", row, index, n)
			p.emit("VMOV V%d.D[%d], %s", product[lane/2], lane%2, scratch)
			p.emit("MOVD %s, (%s)(%s<<3)", scratch, weight, n)
			p.emit("VMOV V%d.D[%d], %s", kept[lane/2], lane%2, scratch)
			p.emit("SUB %s, %s", scratch, n) // all ones are −1
			p.advance(1, row)
		}
		p.advance(vectorBytes, rho, factor)
	})

	total := mass[:1]
	p.op(fadd, total, total, mass[1:])
	p.op(faddp, total, total, total)
	p.emit("MOVD %s, %s", n, p.slot("n"))
	p.emit("FMOVD F%d, %s", total[0], p.slot("mass"))
	p.emit("RET")
}
