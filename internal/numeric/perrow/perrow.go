// Package perrow is the optional second interface of a back end: work on tables that have a value for each row.
//
// Through smm.Backend alone, such work copies every row's values to the host. A back end that implements [Device] keeps them
// where the rows are. Each method has a plain twin on the host, which gives the same result to rounding.
package perrow

import (
	"context"
	"errors"

	"github.com/smmgpu/smmgpu/internal/numeric/grid"
)

// ErrUnavailable says that a device has no room for the work, or has been given up. The caller does the work again on the host.
var ErrUnavailable = errors.New("the device cannot do this work")

// A Device is a back end that keeps per-row tables. The type parameters stand for the types of package smm, which imports this one.
type Device[Mixture, Request, Sums, Block any] interface {
	NewDistances(compressor Compressor) (Distances, error)

	// NewField returns a field of zeros, for k components.
	NewField(k int, beta float64, pixels []grid.Row) (Field[Mixture, Request, Sums], error)

	// WorstRows returns the count rows of lowest density, ascending.
	WorstRows(ctx context.Context, m Mixture, count int) ([]int, error)

	// Label fills labels, unless that is nil. It returns Σ ln p(y_i), without the mixture's field.
	Label(ctx context.Context, m Mixture, labels []int32) (float64, error)

	// Describe calls visit with the results of consecutive rows. If the device cannot go on, it scans the remaining rows with rest.
	Describe(ctx context.Context, m Mixture, d Description, visit func(*Results) error, rest func(*Block) error) error
}

// A Field is the mean field of a Potts prior, N × K: h = β·Σ_j ρ_j, over each row's neighbours j.
type Field[Mixture, Request, Sums any] interface {
	// Sum makes a pass with the field.
	Sum(ctx context.Context, m Mixture, request Request) ([]Sums, error)

	// Relax computes the responsibilities under h, and moves h halfway to the target β·Σ_j ρ_j.
	// All pixels move at once, so their order does not matter. A full step could oscillate.
	Relax(ctx context.Context, m Mixture) (Relaxation, error)

	Values() ([]float32, error)
	Close() error
}

// NegligibleInField is the responsibility below which Relax takes zero. That avoids float32 subnormals, which are slow.
const NegligibleInField = 1e-20

// A Relaxation is the outcome of one update of a field.
type Relaxation struct {
	Correction float64 // ½·Σ ρ·target − Σ ρ·h, which turns the likelihood under h into the mean-field bound
	Change     float64 // Σ |target − h|
}

// A Description says how the results follow from a mixture.
type Description struct {
	// A row of label k has the scale Intercepts[k] + Slopes[k]·(p_k − μ_k).
	Intercepts, Slopes []float64
	// Given, if set, are N × K responsibilities that replace the mixture's. They must not change.
	Given []float32
}

// Results are those of consecutive rows, as smm.Prediction defines them, and as precise as they are stored.
type Results struct {
	First                             int
	Responsibilities, Scales, Misfits []float32
}

// Greatest returns the index of the first greatest responsibility.
func Greatest(rho []float32) (label int32) {
	for c, value := range rho {
		if value > rho[label] {
			label = int32(c)
		}
	}
	return label
}
