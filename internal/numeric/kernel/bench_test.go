package kernel

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

// BenchmarkKernels times one tile, in cache. An operation is a multiply-add where a kernel reads rows, and otherwise a value.
func BenchmarkKernels(b *testing.B) {
	b.Run("float32", benchmarkSets[float32])
	b.Run("float64", benchmarkSets[float64])
}

func benchmarkSets[T Real](b *testing.B) {
	const n, d, k = TileRows, 200, 12
	rng := rand.New(rand.NewPCG(1, 2))
	y, u := randomRows[T](rng, n, d, 0, 1), randomRows[float64](rng, k, d, 0, 1)
	rho, exponents := uniform(rng, n, 0, 1), uniform(rng, k*n, -40, 0)
	tile, sum := make([]float64, k*n), make([]float64, Padded(d))
	picks, _ := Plain[T]{}.Pick(new(PickBuffer), rho, rho, 0)
	var buffer PickBuffer
	var stripe Stripe
	stripe.Reset(0, d, d)

	for _, set := range Sets[T]() {
		directions := set.Arrange(u)
		for _, kernel := range []struct {
			name       string
			operations float64
			run        func()
		}{
			{"Project", n * d * k, func() { set.Project(tile, y, directions) }},
			{"LogJoint", n, func() { set.LogJoint(tile, rho, rho, -1, 0.5, 2) }},
			{"Softmax", n * k, func() { copy(tile, exponents); set.Softmax(tile, k, rho, sum, LowestCutoff) }},
			{"Pick", n, func() { set.Pick(&buffer, rho, rho, 0.5) }},
			{"Combine", n * d, func() { set.Combine(sum, y, picks) }},
			{"Scatter", n * d * (d + 1) / 2, func() { set.Scatter(&stripe, y, picks) }},
		} {
			b.Run(fmt.Sprintf("%s/%s", kernel.name, set.Name()), func(b *testing.B) {
				for b.Loop() {
					kernel.run()
				}
				b.ReportMetric(kernel.operations*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "Gop/s")
			})
		}
	}
}
