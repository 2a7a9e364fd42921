// Package features holds a few values for each pixel, and does the work of a segmentation that visits every pixel.
// A back end that implements [Device] does that work where the rows are. For any other, the host does it.
package features

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/numeric/grid"
	"github.com/smmgpu/smmgpu/internal/numeric/perrow"
	"github.com/smmgpu/smmgpu/smm"
)

const (
	// Largest bounds a feature. Typical ones are below 1, and float32 must hold the square.
	Largest = 1e12
	// Negligible is the responsibility below which one counts as zero. It keeps float32 out of its slow subnormal range.
	Negligible = 1e-30
	// OutlierMisfit is the misfit of an outlier, in multiples of that of a typical pixel.
	OutlierMisfit = 30
	// LeastMisfit is added to each misfit in a confidence, which a noise-free image would otherwise make 0/0.
	LeastMisfit = 1e-6
)

// A Table is the features of every pixel. One on a device may fail with perrow.ErrUnavailable.
type Table interface {
	// Gather returns the features of these pixels.
	Gather(pixels []int) (*mat.Dense, error)

	// NeighbourDistances returns Σ guide_c·(a_c − b_c)² between each of these ascending pixels
	// and each of its eight neighbours, or −1 where there is none.
	NeighbourDistances(pixels []int, guide []float32) ([][8]float32, error)

	// Average returns a new table, in which each pixel has been averaged with its neighbours so many times.
	// A neighbour at the distance x has the weight max(1 − r·x, 0)⁴, where rate gives r for each round's input.
	Average(ctx context.Context, guide []float32, rounds int, rate func(Table) (float32, error)) (Table, error)

	// Likeliest returns each pixel's likeliest component.
	Likeliest(ctx context.Context, m smm.Mixture) ([]int32, error)

	// Label applies a Potts prior of strength beta to the responsibilities under own. The confidence is that under classes.
	Label(ctx context.Context, own, classes smm.Mixture, beta float64) (*Labelling, error)

	// Release frees the table. A second call does nothing. Averages must not be used after their source is released.
	Release()
}

// A Labelling puts each pixel in a class. It must not be changed.
type Labelling struct {
	// Responsibilities is N × K, and a label is the greatest of a row's.
	Responsibilities []float32
	Labels           []int32
	// Outliers lie so far from their likeliest class that they would distort its spectrum.
	Outliers []bool
	// Confidence is b/(a + b), where a is a pixel's misfit under its label, and b the least under any other. That is 1 at
	// the centre of a class, and ½ on a border. Under a spatial prior it is averaged with that of the mean of the 3 × 3 window.
	Confidence []float32
}

// K is the number of classes.
func (l *Labelling) K() int { return len(l.Responsibilities) / len(l.Labels) }

// A Device is a back end that can hold features.
type Device interface {
	NewFeatures(ctx context.Context, projection *mat.Dense, pixels []grid.Row) (Table, error)
	SumClasses(ctx context.Context, directions *mat.Dense, l *Labelling, vectors bool) (ClassSums, error)
}

// A Maker multiplies each row by a projection, in one pass. The pixels are nil for a table of spectra.
type Maker func(ctx context.Context, projection *mat.Dense, pixels []grid.Row) (Table, error)

// Using runs work with the back end's own Maker. If it has none, or loses its tables, work runs with the host's.
func Using(rows smm.Backend, work func(Maker) error) error {
	if d, ok := rows.(Device); ok {
		if err := work(d.NewFeatures); !errors.Is(err, perrow.ErrUnavailable) {
			return err
		}
	}
	return work(OnHost(rows))
}
