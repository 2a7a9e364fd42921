package cluster

import (
	"cmp"
	"context"
	"slices"
	"sort"

	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/backend/table"
	"github.com/smmgpu/smmgpu/internal/cluster/team"
	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
	"github.com/smmgpu/smmgpu/smm"
)

// A backend is rank 0's handle on a set.
type backend struct {
	*member
	set    *set
	number int
	energy float64
}

func (b *backend) Dims() (n, d int) { return b.set.firsts[b.team.Size()], b.bands }

func (b *backend) Energy() float64 { return b.energy }

func (b *backend) newOrder(kind int) *team.Packet {
	order := new(team.Packet)
	team.Put(order, kind, b.number)
	return order
}

// issue gives an order to all, with each rank's part of the mixtures' fields, and returns their answer.
func (b *backend) issue(ctx context.Context, order *team.Packet, batch ...smm.Mixture) ([]float64, error) {
	b.busy = true
	b.announce(order, batch...)
	answer, err := b.obey(ctx, order)
	b.busy = false
	return answer, err
}

// check spares the team an order that cannot succeed.
func (b *backend) check(ctx context.Context, batch ...smm.Mixture) error {
	n, d := b.Dims()
	shape := table.Table[float64]{Y: kernel.Rows[float64]{N: n, D: d}}
	return cmp.Or(ctx.Err(), shape.CheckMixtures(batch...))
}

func (b *backend) Sum(ctx context.Context, batch []smm.Mixture, request smm.Request) ([]smm.Sums, error) {
	if err := b.check(ctx, batch...); err != nil {
		return nil, err
	}
	order := b.newOrder(sumOrder)
	team.Put(order, float64(request.Moment), request.Threshold)
	total, err := b.issue(ctx, putBatch(order, batch...), batch...)
	if err != nil {
		return nil, err
	}
	sums := table.ZeroSums(batch, request.Moment)
	for _, run := range runsOf(sums) {
		total = total[copy(run, total):]
	}
	return sums, nil
}

func (b *backend) Rows(ctx context.Context, indices []int) (*mat.Dense, error) {
	n, d := b.Dims()
	if err := table.CheckIndices(n, indices); err != nil {
		return nil, err
	}
	order := b.newOrder(rowsOrder)
	team.Put(order, indices...)
	values, err := b.issue(ctx, order)
	if err != nil {
		return nil, err
	}
	places := make([][]int, b.team.Size()) // the values come rank by rank
	for place, row := range indices {
		rank := sort.SearchInts(b.set.firsts, row+1) - 1
		places[rank] = append(places[rank], place)
	}
	rows := mat.NewDense(len(indices), d, nil)
	for i, place := range slices.Concat(places...) {
		rows.SetRow(place, values[i*d:][:d])
	}
	return rows, nil
}

func (b *backend) Subset(ctx context.Context, indices []int, weights []float64) (smm.Backend, error) {
	n, _ := b.Dims()
	if err := table.CheckSubset(n, indices, weights); err != nil {
		return nil, err
	}
	order := b.newOrder(subsetOrder)
	team.Put(order, indices...)
	team.Put(order, weights...)
	energy, err := b.issue(ctx, order)
	subset := &backend{member: b.member, set: b.sets[b.made], number: b.made}
	if err != nil {
		return nil, cmp.Or(err, subset.Close())
	}
	subset.energy = energy[0]
	return subset, nil
}

// Close does nothing a second time, or during a panic, when the others may not be listening.
func (b *backend) Close() error {
	if b.busy || b.sets[b.number] == nil {
		return nil
	}
	_, err := b.issue(context.Background(), b.newOrder(closeOrder))
	return err
}
