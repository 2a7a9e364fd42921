package segment

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/numeric/grid"
	"github.com/smmgpu/smmgpu/internal/sys/memory"
	"github.com/smmgpu/smmgpu/smm"
)

// A Model labels the pixels of an image.
type Model struct {
	// Projection has a row for each feature, and a column for each band.
	Projection *mat.Dense
	// Classes is a model of the features, with learned brightness. Its spikes have unit length, or weight 0.
	Classes *smm.Model
	// Temperature divides the log-likelihoods, and Beta is the strength of the Potts prior.
	Temperature, Beta float64
}

// A Labelling is what a Model makes of the observations.
type Labelling struct {
	// Responsibilities is N × K, and a label is the greatest of a row's.
	Responsibilities []float32

	labels []int32
	// outliers are the rows that lie so far from their class that they would distort its spectrum.
	outliers []bool
}

// An Opener puts rows of d values on a device.
type Opener func(ctx context.Context, values []float32, d int) (smm.Backend, error)

// Label labels the features of some images, which are nil for a table.
func (m *Model) Label(ctx context.Context, open Opener, f *Features, images []smm.Image) (*Labelling, error) {
	pixels := m.neighbours(images)
	l, err := labelAlone(ctx, open, m.tempered(pixels != nil), f)
	if err != nil {
		return nil, err
	}
	k := l.k()
	if err := applyPotts(ctx, l.Responsibilities, k, pixels, m.Beta); err != nil {
		return nil, err
	}
	for i := range l.labels {
		rho, label := l.Responsibilities[i*k:][:k], 0
		for c, value := range rho {
			if value > rho[label] {
				label = c
			}
		}
		l.labels[i] = int32(label)
	}
	return l, nil
}

// neighbours is nil if the model ignores them.
func (m *Model) neighbours(images []smm.Image) []grid.Row {
	if m.Beta == 0 {
		return nil
	}
	return grid.Rows(images)
}

// labelAlone finds each row's own responsibilities, in one pass on the device.
func labelAlone(ctx context.Context, open Opener, m *smm.Model, f *Features) (l *Labelling, err error) {
	const outlierMisfit = 30 // times that of a typical pixel
	n, k := f.len(), len(m.Weights)
	l = &Labelling{labels: make([]int32, n), outliers: make([]bool, n)}
	if l.Responsibilities, err = memory.Matrix[float32](memory.From(ctx), n, k); err != nil {
		return nil, err
	}
	rows, err := open(ctx, f.values, f.width)
	if err != nil {
		return nil, err
	}
	err = m.Predict(ctx, rows, func(p *smm.Prediction) error {
		for i, misfit := range p.Misfits {
			l.outliers[p.First+i] = misfit > outlierMisfit
			for c, value := range p.Responsibilities.RawRowView(i) {
				l.Responsibilities[(p.First+i)*k+c] = flushed(value)
			}
		}
		return nil
	})
	return l, cmp.Or(err, rows.Close())
}

func (l *Labelling) k() int { return len(l.Responsibilities) / len(l.labels) }

// tempered returns the model whose log-joints are those of Classes over T. Its variances are T times as large, and
// its weights undo what that does to the term −½ ln v_k. A spatial prior favours large classes already, so it replaces π_k.
func (m *Model) tempered(spatial bool) *smm.Model {
	c, t := m.Classes, m.Temperature
	tempered := &smm.Model{Spikes: c.Spikes, Noise: t * c.Noise, Brightness: &smm.Brightness{Mean: c.Brightness.Mean}}
	for k, weight := range c.Weights {
		variance := c.Brightness.Variance[k]
		if spatial {
			weight = math.Ceil(weight)
		}
		tempered.Brightness.Variance = append(tempered.Brightness.Variance, t*variance)
		tempered.Weights = append(tempered.Weights, math.Pow(weight, 1/t)*math.Pow(variance+c.Noise, (1-1/t)/2))
	}
	floats.Scale(1/floats.Sum(tempered.Weights), tempered.Weights)
	return tempered
}

// setMisfits sets dst to the squared Mahalanobis distances of y from the classes. That of an empty class is +Inf.
func setMisfits(dst []float64, m *smm.Model, y []float64) {
	energy := floats.Dot(y, y)
	for k := range dst {
		if dst[k] = math.Inf(1); m.Weights[k] > 0 {
			dst[k] = misfit(m, k, energy, floats.Dot(y, m.Spikes.RawRowView(k)))
		}
	}
}

// misfit is the squared Mahalanobis distance from class k, of a row with this energy and this projection on its spike.
func misfit(m *smm.Model, k int, energy, p float64) float64 {
	along := p - m.Brightness.Mean[k]
	return max(energy-p*p, 0)/m.Noise + along*along/(m.Brightness.Variance[k]+m.Noise)
}
