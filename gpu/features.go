//go:build linux && amd64 && cgo && !nogpu

package gpu

import (
	"context"

	"gonum.org/v1/gonum/mat"
	"gorgonia.org/cu"

	"github.com/smmgpu/smmgpu/internal/backend/table"
	"github.com/smmgpu/smmgpu/internal/cube/features"
	"github.com/smmgpu/smmgpu/internal/numeric/grid"
	"github.com/smmgpu/smmgpu/smm"
)

// A featureTable implements features.Table. It is rows that exist only on the device.
type featureTable struct {
	rows
	source     *backend
	neighbours *neighbourTable // nil for a table of spectra
	// ownNeighbours is what that points to, unless the table is an average of another.
	ownNeighbours neighbourTable
}

func (b *backend) newFeatureTable(width int, neighbours *neighbourTable) (*featureTable, error) {
	t := &featureTable{rows: rows{device: b.device, Raw: table.Raw{N: b.N, D: width, Stride: width, ValueSize: 4}}, source: b, neighbours: neighbours}
	return t, b.device.do(func(q *queue) { q.allocTables(&t.memory, func(c *bumpAllocator) { t.resident = t.allocSlab(c, b.N) }) })
}

func (b *backend) NewFeatures(ctx context.Context, projection *mat.Dense, pixels []grid.Row) (features.Table, error) {
	t, err := b.newFeatureTable(projection.RawMatrix().Rows, nil)
	if err == nil && pixels != nil {
		t.neighbours = &t.ownNeighbours
		err = b.device.do(func(q *queue) { q.findNeighbours(t.neighbours, pixels, b.N) })
	}
	if err == nil {
		p := &pass{models: directionsOnly(projection, nil), end: func(q *queue) { t.complete(q, t.resident) }}
		p.step = func(q *queue, s slab) {
			q.forRows("store_features", s.n, s.singles(t.resident.y, t.D), t.D, float64(features.Largest), p.projections.at, p.projections.pitch, s.n)
		}
		_, err = b.run(ctx, p)
	}
	if err != nil {
		t.Release()
		return nil, err
	}
	return t, nil
}

// Release reports no error. The device keeps any, and its next call returns it.
func (t *featureTable) Release() { _ = t.device.freeTables(&t.memory, &t.ownNeighbours.allocation) }

func (t *featureTable) Gather(pixels []int) (*mat.Dense, error) {
	values, rows := make([]float32, len(pixels)*t.D), mat.NewDense(len(pixels), t.D, nil)
	err := t.device.do(func(q *queue) { gatherToHost(q, values, t.resident, pixels) })
	rows.Apply(func(i, j int, _ float64) float64 { return float64(values[i*t.D+j]) }, rows)
	return rows, err
}

func (t *featureTable) NeighbourDistances(pixels []int, guide []float32) ([][neighbours]float32, error) {
	distances := make([][neighbours]float32, len(pixels))
	return distances, t.device.do(func(q *queue) {
		var out, list, guideAt cu.DevicePtr
		q.useWorkspace(func(c *bumpAllocator) {
			out, list, guideAt = c.singles(neighbours*len(pixels)), c.doubles(len(pixels)), c.singles(t.D)
		})
		upload(q, list, pixels)
		upload(q, guideAt, guide)
		q.forRows("neighbour_distances", neighbours*len(pixels), out, list, len(pixels), t.resident.y, t.D, guideAt, t.neighbours.at, t.N)
		download(q, distances, out)
	})
}

func (t *featureTable) Average(_ context.Context, guide []float32, rounds int, rate func(features.Table) (float32, error)) (features.Table, error) {
	return features.Alternate(t, rounds, t.blank, func(to, from *featureTable) error {
		r, err := rate(from)
		if err != nil {
			return err
		}
		return to.setAverage(from, guide, r)
	})
}

func (t *featureTable) blank() (*featureTable, error) {
	return t.source.newFeatureTable(t.D, t.neighbours)
}

// setAverage needs no guide at the rate 0, which gives the plain mean.
func (t *featureTable) setAverage(from *featureTable, guide []float32, rate float32) error {
	return t.device.do(func(q *queue) {
		var guideAt cu.DevicePtr
		q.useWorkspace(func(c *bumpAllocator) { guideAt = c.singles(t.D) })
		upload(q, guideAt, guide)
		q.forPixels("average_features", t.neighbours, t.D, t.resident.y, from.resident.y, t.D, guideAt, float64(rate))
		t.complete(q, t.resident)
	})
}

func (t *featureTable) Likeliest(ctx context.Context, m smm.Mixture) ([]int32, error) {
	labels := make([]int32, t.N)
	_, err := t.label(ctx, m, labels)
	return labels, err
}
