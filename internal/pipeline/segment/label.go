package segment

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/cube/features"
	"github.com/smmgpu/smmgpu/internal/numeric/grid"
	"github.com/smmgpu/smmgpu/smm"
)

// A Model labels the pixels of an image.
type Model struct {
	// Projection has a row for each feature, and a column for each band.
	Projection *mat.Dense
	// Classes is a model of the features, with learned brightness.
	Classes *smm.Model
	// Temperature divides the log-likelihoods, and Beta is the strength of the Potts prior.
	Temperature, Beta float64
}

// Apply labels the rows of some images, which are nil for a table.
func (m *Model) Apply(ctx context.Context, rows smm.Backend, images []smm.Image) (l *features.Labelling, err error) {
	pixels := grid.Rows(images)
	err = features.Using(rows, func(newTable features.Maker) error {
		f, err := newTable(ctx, m.Projection, pixels)
		if err != nil {
			return err
		}
		defer f.Release()
		l, err = m.label(ctx, f, pixels != nil)
		return err
	})
	return l, err
}

func (m *Model) label(ctx context.Context, f features.Table, isImage bool) (*features.Labelling, error) {
	return f.Label(ctx, m.tempered(isImage && m.Beta > 0), mixtureOf(m.Classes), m.Beta)
}

// tempered returns the mixture whose log-joints are those of Classes over T. A spatial prior favours large classes already, so it replaces π_k.
func (m *Model) tempered(spatial bool) smm.Mixture {
	tempered := mixtureOf(m.Classes)
	tempered.Noise *= m.Temperature
	for k, weight := range m.Classes.Weights {
		if spatial && weight > 0 {
			tempered.Offsets[k] -= math.Log(weight)
		}
		tempered.Offsets[k] /= m.Temperature
	}
	return tempered
}

// mixtureOf is a model with learned brightness as a back end takes it, less a constant in the offsets.
func mixtureOf(m *smm.Model) smm.Mixture {
	directions, lengths := features.UnitRows(m.Spikes)
	mixture := smm.Mixture{Directions: directions, Noise: m.Noise}
	for k, length := range lengths {
		variance := m.Brightness.Variance[k] * length * length
		mixture.Offsets = append(mixture.Offsets, math.Log(m.Weights[k])-math.Log1p(variance/m.Noise)/2)
		mixture.Shares, mixture.Means = append(mixture.Shares, variance/(variance+m.Noise)), append(mixture.Means, m.Brightness.Mean[k]*length)
	}
	return mixture
}

// setMisfits sets dst to the squared Mahalanobis distances of y from the classes. That of an empty class is +Inf.
func setMisfits(dst []float64, m *smm.Mixture, y []float64) {
	energy := floats.Dot(y, y)
	for k, offset := range m.Offsets {
		if dst[k] = math.Inf(1); !math.IsInf(offset, -1) {
			dst[k] = features.Misfit(m, k, energy, floats.Dot(y, m.Directions.RawRowView(k)))
		}
	}
}
