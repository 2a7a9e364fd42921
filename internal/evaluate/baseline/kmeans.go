package baseline

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
)

// KMeansOptions are the settings of [KMeans].
type KMeansOptions struct {
	K    int
	Seed uint64
	// Restarts is the number of runs from greedy k-means++. That of least inertia wins.
	Restarts int
	// Start, if set, is the K × d centres of the only run.
	Start *mat.Dense
	// A run stops after Iterations, or once no label changes, or once the centres' squared
	// moves add up to no more than Tolerance times the bands' mean variance.
	Iterations int
	Tolerance  float64
	// Observe, if set, is called after each iteration.
	Observe func(restart, iteration int)
}

// DefaultKMeansOptions are scikit-learn's, with ten restarts.
func DefaultKMeansOptions(k int) KMeansOptions {
	return KMeansOptions{K: k, Restarts: 10, Iterations: 300, Tolerance: 1e-4}
}

// Clusters are the result of [KMeans].
type Clusters struct {
	Centres    *mat.Dense // K × d
	Labels     []int32
	Inertia    float64 // Σ ‖y_i − its centre‖²
	Iterations int
	Converged  bool
}

// KMeans clusters the rows by Lloyd's algorithm.
func KMeans[T kernel.Real](ctx context.Context, y kernel.Rows[T], o KMeansOptions) (*Clusters, error) {
	if o.Start != nil {
		if k, d := o.Start.Dims(); k != o.K || d != y.D {
			return nil, fmt.Errorf("the start is %d × %d, and not %d × %d", k, d, o.K, y.D)
		}
		o.Restarts = 1
	}
	d, err := newData(ctx, y, o.K, o.Restarts)
	if err != nil {
		return nil, err
	}
	var best *Clusters
	for restart := range o.Restarts {
		run, err := d.cluster(ctx, o, restart)
		if err != nil {
			return nil, err
		}
		if best == nil || run.Inertia < best.Inertia {
			best = run
		}
	}
	return best, nil
}

// cluster makes one run.
func (d *data[T]) cluster(ctx context.Context, o KMeansOptions, restart int) (_ *Clusters, err error) {
	run := new(Clusters)
	if o.Start != nil {
		run.Centres = mat.DenseCopyOf(o.Start)
	} else if run.Centres, err = d.seed(ctx, o.K, rand.New(rand.NewPCG(o.Seed, uint64(restart)))); err != nil {
		return nil, err
	}
	l := newLloyd(d, run.Centres)
	if err := l.assignAll(ctx); err != nil {
		return nil, err
	}
	smallMove := math.Sqrt(o.Tolerance * floats.Sum(d.energies) / float64(d.N) / float64(d.D))
	for !run.Converged && run.Iterations < o.Iterations {
		run.Iterations++
		if run.Converged = l.changed == 0; !run.Converged {
			move, err := l.step(ctx)
			if err != nil {
				return nil, err
			}
			run.Converged = move <= smallMove
		}
		if o.Observe != nil {
			o.Observe(restart, run.Iterations)
		}
	}
	if err := l.assignAll(ctx); err != nil { // the inertia needs every row's distance
		return nil, err
	}
	run.Labels, run.Inertia = l.labels, floats.Sum(l.distances)
	return run, nil
}
