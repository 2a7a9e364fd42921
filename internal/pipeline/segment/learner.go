package segment

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/cpu"
	"github.com/smmgpu/smmgpu/internal/cube/features"
	"github.com/smmgpu/smmgpu/internal/numeric/grid"
	"github.com/smmgpu/smmgpu/internal/numeric/perrow"
	"github.com/smmgpu/smmgpu/smm"
)

const (
	// sampleSize is the most pixels that are fitted. It holds about ten of a region of 0.1%.
	sampleSize = 10000
	// The projection is learned from fewer where the bands are many: sampleValues in all, but at least minSample pixels.
	sampleValues, minSample = 4 << 20, 500
)

// A Learner holds what a Model is learned from.
type Learner struct {
	// Averaged holds the sample that is fitted. It is too small to gain from a GPU.
	Averaged smm.Backend
	// Coherent is whether neighbours resemble each other. If they do not, nothing is averaged.
	Coherent bool

	rows       smm.Backend
	pixels     []grid.Row
	projection *mat.Dense
	k          int
	seed       uint64

	// These are of every observation. They are the same table if nothing is averaged.
	features, averaged features.Table
	// The sample is those of the drawn pixels that are not hot. own is its features, not averaged.
	drawn, sample []pixel
	own           *mat.Dense
}

// NewLearner makes one pass over the rows, which must stay open until Release. The images hold them
// in order, and are nil for a table. K is 0 if it is to be chosen.
func NewLearner(ctx context.Context, rows smm.Backend, images []smm.Image, k int, seed uint64) (l *Learner, err error) {
	n, d := rows.Dims()
	l, rng := &Learner{rows: rows, pixels: grid.Rows(images), k: k, seed: seed}, rand.New(rand.NewPCG(seed, 2))
	sample := drawSample(rng, l.pixels, n, min(sampleSize, max(sampleValues/d, minSample)))
	if l.projection, l.Coherent, err = learnProjection(ctx, rows, sample, rng); err != nil {
		return nil, err
	}
	l.drawn = drawSample(rng, l.pixels, n, max(sampleSize, 100*k))
	if err := features.Using(rows, func(newTable features.Maker) error { return l.makeFeatures(ctx, newTable) }); err != nil {
		l.Release()
		return nil, err
	}
	return l, nil
}

// makeFeatures makes the tables, in place of any others, and gathers the sample from them.
func (l *Learner) makeFeatures(ctx context.Context, newTable features.Maker) (err error) {
	l.Release()
	if l.features, err = newTable(ctx, l.projection, l.pixels); err != nil {
		return err
	}
	if err := l.dropHotPixels(ctx); err != nil {
		return err
	}
	averages := l.own
	if l.averaged = l.features; l.Coherent {
		if l.averaged, err = averageAlike(ctx, l.features, l.sample); err != nil {
			return err
		}
		if averages, err = l.averaged.Gather(pick(l.sample, pixel.own)); err != nil {
			return err
		}
	}
	l.Averaged, err = cpu.New(ctx, averages)
	return err
}

// withFeatures runs work on the tables. If a device has lost them, it makes them on the host, and runs work again.
func (l *Learner) withFeatures(ctx context.Context, work func() error) error {
	if err := work(); !errors.Is(err, perrow.ErrUnavailable) {
		return err
	}
	if err := l.makeFeatures(ctx, features.OnHost(l.rows)); err != nil {
		return err
	}
	return work()
}

// Release frees the features of every observation.
func (l *Learner) Release() {
	for _, table := range []features.Table{l.averaged, l.features} {
		if table != nil {
			table.Release()
		}
	}
}

// Label is [Model.Apply] for the Learner's own rows.
func (l *Learner) Label(ctx context.Context, m *Model) (labelling *features.Labelling, err error) {
	err = l.withFeatures(ctx, func() error { labelling, err = m.label(ctx, l.features, l.pixels != nil); return err })
	return labelling, err
}

// Options are those for fitting k components to Averaged.
func (l *Learner) Options(k int) smm.Options {
	o := smm.DefaultOptions(k)
	o.LearnBrightness, o.Seed, o.Tolerance = true, l.seed, 1e-4
	return o
}

// groups sorts the sample's own features by the labels that a model gives their averages.
func (l *Learner) groups(ctx context.Context, m *smm.Model) ([]*group, error) {
	var labels []int
	if err := m.Predict(ctx, l.Averaged, func(p *smm.Prediction) error { labels = append(labels, p.Labels...); return nil }); err != nil {
		return nil, err
	}
	return groupsOf(l.own, labels, len(m.Weights))
}

// Model returns the Model that follows from a fit to Averaged.
func (l *Learner) Model(ctx context.Context, fitted *smm.Model) (*Model, error) {
	groups, err := l.groups(ctx, fitted)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(groups, func(a, b *group) int { return cmp.Compare(b.count, a.count) })
	m := &Model{Projection: l.projection, Classes: classesOf(groups)}
	classes, cohere := mixtureOf(m.Classes), l.Coherent
	m.Temperature = temperature(&classes, l.own)
	if !cohere {
		err = l.withFeatures(ctx, func() error { cohere, err = l.labelsCohere(&classes); return err })
	}
	if cohere {
		m.Beta = 1
	}
	return m, err
}

// classesOf gives each group a component, whose spike has unit length.
func classesOf(groups []*group) *smm.Model {
	k, noise := len(groups), noiseOf(groups)
	m := &smm.Model{Spikes: mat.NewDense(k, groups[0].sum.Len(), nil), Noise: noise, Brightness: &smm.Brightness{}}
	for c, g := range groups {
		m.Spikes.SetRow(c, g.direction.RawVector().Data)
		m.Weights = append(m.Weights, g.count)
		m.Brightness.Mean, m.Brightness.Variance = append(m.Brightness.Mean, g.mean), append(m.Brightness.Variance, max(g.variance()-noise, 0))
	}
	floats.Scale(1/floats.Sum(m.Weights), m.Weights)
	return m
}

// temperature is the rows' root mean square towards the nearest line but their own, over σ, and at least 1.
// Real residuals are larger in those directions than the model expects, so its likelihood overstates the evidence.
func temperature(m *smm.Mixture, y *mat.Dense) float64 {
	n, misfits, sum := rowsOf(y).N, make([]float64, len(m.Offsets)), 0.0
	for i := range n {
		row := y.RawRowView(i)
		setMisfits(misfits, m, row)
		own := floats.MinIdx(misfits)
		misfits[own] = math.Inf(1)
		u, v := m.Directions.RawRowView(own), m.Directions.RawRowView(floats.MinIdx(misfits))
		if cosine := floats.Dot(u, v); slices.Min(misfits) < math.Inf(1) {
			sum += math.Pow(floats.Dot(row, v)-cosine*floats.Dot(row, u), 2) / max(1-cosine*cosine, 1e-6)
		}
	}
	return max(math.Sqrt(sum/float64(n)/m.Noise), 1)
}

// labelsCohere is whether neighbours share a class more often than chance allows, as they can even if their brightnesses do not agree.
func (l *Learner) labelsCohere(m *smm.Mixture) (bool, error) {
	misfits := make([]float64, len(m.Offsets))
	labelOf := func(row []float64) int {
		setMisfits(misfits, m, row)
		return floats.MinIdx(misfits)
	}
	rows, _, err := gatherPairs(l.features, l.sample)
	pairs, shares := make([][2]int, len(rows)), make([]float64, len(misfits))
	for i, pair := range rows {
		pairs[i] = [2]int{labelOf(pair[0]), labelOf(pair[1])}
		shares[pairs[i][1]]++
	}
	excess := make([]float64, len(pairs))
	for i, pair := range pairs {
		if excess[i] = -shares[pair[0]] / float64(len(pairs)); pair[0] == pair[1] {
			excess[i]++
		}
	}
	return isPositive(excess), err
}
