package segment

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/cpu"
	"github.com/smmgpu/smmgpu/internal/numeric/grid"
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
	// Features are those of every observation.
	Features *Features
	// Averaged holds the sample that is fitted. It is too small to gain from a GPU.
	Averaged smm.Backend
	// Coherent is whether neighbours resemble each other. If they do not, nothing is averaged.
	Coherent bool

	projection *mat.Dense
	averaged   *Features // of every observation
	sample     []pixel
	own        *mat.Dense // the sample's features, not averaged
	seed       uint64
}

// NewLearner makes one pass over the rows. The images hold them in order, and are nil for a table. K is 0 if it is to be chosen.
func NewLearner(ctx context.Context, rows smm.Backend, images []smm.Image, k int, seed uint64) (l *Learner, err error) {
	n, d := rows.Dims()
	l, rng, pixels := &Learner{seed: seed}, rand.New(rand.NewPCG(seed, 2)), grid.Rows(images)
	sample := drawSample(rng, pixels, n, min(sampleSize, max(sampleValues/d, minSample)))
	if l.projection, l.Coherent, err = learnProjection(ctx, rows, sample, rng); err != nil {
		return nil, err
	}
	if l.Features, err = Project(ctx, rows, l.projection); err != nil {
		return nil, err
	}
	l.sample = drawSample(rng, pixels, n, max(sampleSize, 100*k))
	if err := l.dropHotPixels(ctx, k); err != nil {
		return nil, err
	}
	l.own = l.Features.gather(pick(l.sample, pixel.own))
	if l.averaged = l.Features; l.Coherent {
		if l.averaged, err = averageAlike(ctx, l.Features, pixels, l.sample); err != nil {
			return nil, err
		}
	}
	l.Averaged, err = cpu.New(ctx, l.averaged.gather(pick(l.sample, pixel.own)))
	return l, err
}

// Release frees the features of every observation.
func (l *Learner) Release() {
	l.Features.Release()
	l.averaged.Release()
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
	m.Temperature = temperature(m.Classes, l.own)
	if l.Coherent || l.labelsCohere(m.Classes) {
		m.Beta = 1
	}
	return m, nil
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
func temperature(m *smm.Model, y *mat.Dense) float64 {
	n, misfits, sum := rowsOf(y).N, make([]float64, len(m.Weights)), 0.0
	for i := range n {
		row := y.RawRowView(i)
		setMisfits(misfits, m, row)
		own := floats.MinIdx(misfits)
		misfits[own] = math.Inf(1)
		u, v := m.Spikes.RawRowView(own), m.Spikes.RawRowView(floats.MinIdx(misfits))
		if cosine := floats.Dot(u, v); slices.Min(misfits) < math.Inf(1) {
			sum += math.Pow(floats.Dot(row, v)-cosine*floats.Dot(row, u), 2) / max(1-cosine*cosine, 1e-6)
		}
	}
	return max(math.Sqrt(sum/float64(n)/m.Noise), 1)
}

// labelsCohere is whether neighbours share a class more often than chance allows, as they can even if their brightnesses do not agree.
func (l *Learner) labelsCohere(m *smm.Model) bool {
	misfits := make([]float64, len(m.Weights))
	labelOf := func(i int) int {
		setMisfits(misfits, m, l.Features.gather([]int{i}).RawRowView(0))
		return floats.MinIdx(misfits)
	}
	var pairs [][2]int
	shares := make([]float64, len(misfits))
	for _, p := range l.sample {
		if j := p.adjacent(); j >= 0 {
			pairs = append(pairs, [2]int{labelOf(p.index), labelOf(j)})
			shares[pairs[len(pairs)-1][1]]++
		}
	}
	excess := make([]float64, len(pairs))
	for i, pair := range pairs {
		if excess[i] = -shares[pair[0]] / float64(len(pairs)); pair[0] == pair[1] {
			excess[i]++
		}
	}
	return isPositive(excess)
}
