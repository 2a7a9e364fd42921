package baseline

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
	"github.com/smmgpu/smmgpu/internal/sys/parallel"
)

const (
	segmentRows  = 3072    // members in a task: enough to amortise adding its stripe to the matrix
	batchRows    = 96      // members that are centred at a time
	stripeValues = 1 << 20 // bounds a task's memory when d is large
	// minMass is added to every mass, as in scikit-learn, so that an empty component keeps a weight.
	minMass = 10 * 0x1p-52
)

// moments are each component's sums of ρ, ρz and ρzzᵀ. Here z is a row minus an origin
// near the component's mean, which avoids cancellation when the mean is subtracted.
type moments struct {
	origins *mat.Dense
	masses  []float64
	first   *mat.Dense
	second  []*mat.SymDense
}

func newMoments(origins *mat.Dense) *moments {
	k, d := origins.Dims()
	m := &moments{origins: origins, masses: make([]float64, k), first: mat.NewDense(k, d, nil)}
	for range k {
		m.second = append(m.second, mat.NewSymDense(d, nil))
	}
	return m
}

// mixture is the M-step. It takes over the moments' memory.
func (m *moments) mixture(regularisation float64) *Mixture {
	floats.AddConst(minMass, m.masses)
	for k, mass := range m.masses {
		shift, covariance := m.first.RawRowView(k), m.second[k]
		floats.Scale(1/mass, shift)
		covariance.ScaleSym(1/mass, covariance)
		covariance.SymRankOne(covariance, -1, m.first.RowView(k))
		addToDiagonal(covariance, regularisation)
	}
	m.first.Add(m.first, m.origins)
	floats.Scale(1/floats.Sum(m.masses), m.masses)
	return &Mixture{Weights: m.masses, Means: m.first, Covariances: m.second}
}

// A scatterTask adds some of component k's members to some rows of its second moment.
type scatterTask struct {
	k       int
	members kernel.Picks
	stripe  span
}

// A scatterBuffer is the memory of a scatterTask.
type scatterBuffer struct {
	centred rowBuffer
	picks   kernel.PickBuffer
	first   []float64
	second  kernel.Stripe
}

func (e *em[T]) accumulate(ctx context.Context, sums *moments, members memberLists) error {
	var tasks []scatterTask
	for k, list := range members {
		sums.masses[k] += floats.Sum(list.Weight)
		for _, segment := range (span{0, len(list.Index)}).split(segmentRows) {
			for _, stripe := range (span{0, e.D}).split(kernel.Padded(stripeValues/e.D + 1)) {
				tasks = append(tasks, scatterTask{k, list.Slice(segment.from, segment.to), stripe})
			}
		}
	}
	return parallel.Ordered(ctx, len(tasks), &e.scatterBuffers,
		func(s *scatterBuffer, t int) error {
			e.scatter(s, tasks[t], sums.origins.RawRowView(tasks[t].k))
			return nil
		},
		func(s *scatterBuffer, t int) error {
			k, stripe := tasks[t].k, tasks[t].stripe
			floats.Add(sums.first.RawRowView(k)[stripe.from:stripe.to], s.first[stripe.from:stripe.to])
			upper := sums.second[k].RawSymmetric()
			for j := stripe.from; j < stripe.to; j++ {
				floats.Add(upper.Data[j*upper.Stride:][j:e.D], s.second.Row(j, e.D))
			}
			return nil
		})
}

func (e *em[T]) scatter(s *scatterBuffer, task scatterTask, origin []float64) {
	s.first = kernel.Zeros(s.first, kernel.Padded(e.D))
	s.second.Reset(task.stripe.from, task.stripe.to, e.D)
	for _, batch := range (span{0, len(task.members.Index)}).split(batchRows) {
		members, z := task.members.Slice(batch.from, batch.to), s.centred.resize(batch.len(), e.D)
		for at, i := range members.Index {
			subtract(z.Row(at), e.Row(i), origin)
		}
		every, _ := e.float64Kernels.Pick(&s.picks, members.Weight, ones, 0)
		e.float64Kernels.Combine(s.first, z, every)
		e.float64Kernels.Scatter(&s.second, z, every)
	}
}
