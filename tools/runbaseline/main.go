// Command runbaseline runs a baseline for a set number of iterations, and prints how many it made.
// tools/bench_peers.py times it.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"slices"
	"unsafe"

	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/backend/table"
	"github.com/smmgpu/smmgpu/internal/evaluate/baseline"
)

var (
	path           = flag.String("rows", "", "a `file` of float32 rows, with no header")
	d              = flag.Int("d", 0, "the values in a row")
	k              = flag.Int("k", 0, "the number of components; component c starts at row c·⌊N/K⌋")
	iterations     = flag.Int("iterations", 1, "the most iterations")
	mixture        = flag.Bool("mixture", false, "fit the Gaussian mixture, and not k-means")
	variance       = flag.Float64("variance", 1, "the mixture's first variance, in every direction")
	regularisation = flag.Float64("regularisation", 0, "what the mixture adds to each variance")
)

func main() {
	flag.Parse()
	done, err := run(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(done)
}

func run(ctx context.Context) (int, error) {
	file, err := os.ReadFile(*path)
	if err != nil {
		return 0, err
	}
	y, err := table.FromSlice(unsafe.Slice((*float32)(unsafe.Pointer(unsafe.SliceData(file))), len(file)/4), *d)
	if err != nil {
		return 0, err
	}
	means := mat.NewDense(*k, y.D, nil)
	means.Apply(func(c, j int, _ float64) float64 { return float64(y.Row(c * (y.N / *k))[j]) }, means)
	var done int
	if !*mixture {
		_, err = baseline.KMeans(ctx, y, baseline.KMeansOptions{K: *k, Start: means, Iterations: *iterations, Observe: func(_, i int) { done = i }})
		return done, err
	}
	round := mat.NewSymDense(y.D, nil)
	for j := range y.D {
		round.SetSym(j, j, *variance)
	}
	start := &baseline.Mixture{Weights: slices.Repeat([]float64{1 / float64(*k)}, *k), Means: means, Covariances: slices.Repeat([]*mat.SymDense{round}, *k)}
	_, err = baseline.FitMixture(ctx, y, baseline.MixtureOptions{
		K: *k, Start: start, Iterations: *iterations, Regularisation: *regularisation, Observe: func(s baseline.Step) { done = s.Iterations },
	})
	return done, err
}
