package baseline

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
	"github.com/smmgpu/smmgpu/internal/sys/parallel"
)

// lloyd is the state of a run of k-means.
//
// A row's margin is its distance to the second nearest centre minus that to its own. A step reduces it by at most
// the move of its centre plus the largest move of another (Hamerly's bound). So only rows whose margin
// reaches zero are read again, and only those that change cluster are summed again.
type lloyd[T kernel.Real] struct {
	*data[T]
	clusterSums
	centres   *mat.Dense
	labels    []int32
	margins   []float64
	distances []float64 // squared, to the nearest centre when the row was last read
	tasks     parallel.Pool[lloydTask[T]]
}

func newLloyd[T kernel.Real](d *data[T], centres *mat.Dense) *lloyd[T] {
	return &lloyd[T]{data: d, centres: centres, labels: make([]int32, d.N), margins: make([]float64, d.N), distances: make([]float64, d.N)}
}

// clusterSums are the count and the sum of each cluster's rows, or the changes in them.
type clusterSums struct {
	changed int // the number of labels that changed
	counts  []float64
	sums    []float64 // K × kernel.Padded(d)
}

func (t *clusterSums) reset(k, d int) {
	*t = clusterSums{0, kernel.Zeros(t.counts, k), kernel.Zeros(t.sums, k*kernel.Padded(d))}
}

func (t *clusterSums) sum(k int) []float64 {
	width := len(t.sums) / len(t.counts)
	return t.sums[k*width:][:width]
}

type lloydTask[T kernel.Real] struct {
	clusterSums
	stale    []int       // the chunk's rows whose margin has reached zero
	gathered []T         // a tile of them
	products []float64   // K × kernel.TileRows
	movers   memberLists // within the tile: weight 1 for joining a cluster, and −1 for leaving it
}

// assignAll assigns every row to its nearest centre, and recomputes the clusterSums.
func (l *lloyd[T]) assignAll(ctx context.Context) error {
	k, _ := l.centres.Dims()
	l.reset(k, l.D)
	clear(l.margins)
	for i := range l.labels {
		l.labels[i] = -1
	}
	return l.assign(ctx, make([]float64, k))
}

// step moves each centre to its cluster's mean, and reassigns the rows. It returns the norm of the centres' moves.
func (l *lloyd[T]) step(ctx context.Context) (float64, error) {
	anyEmpty := slices.Contains(l.counts, 0)
	if anyEmpty {
		if err := l.fillEmpty(ctx); err != nil {
			return 0, err
		}
	}
	moves := make([]float64, len(l.counts))
	for k, count := range l.counts {
		if count > 0 {
			mean := floats.ScaleTo(make([]float64, l.D), 1/count, l.sum(k)[:l.D])
			moves[k] = floats.Distance(mean, l.centres.RawRowView(k), 2)
			l.centres.SetRow(k, mean)
		}
	}
	if anyEmpty {
		return floats.Norm(moves, 2), l.assignAll(ctx)
	}
	losses, farthest := slices.Clone(moves), floats.MaxIdx(moves)
	floats.AddConst(moves[farthest], losses)
	losses[farthest] = moves[farthest] + floats.Max(slices.Concat(moves[:farthest], moves[farthest+1:], []float64{0}))
	return floats.Norm(moves, 2), l.assign(ctx, losses)
}

// fillEmpty moves the row that lies farthest from its centre to each empty cluster. It changes the sums, not the labels.
func (l *lloyd[T]) fillEmpty(ctx context.Context) error {
	if err := l.assignAll(ctx); err != nil {
		return err
	}
	for k := range l.counts {
		if l.counts[k] > 0 {
			continue
		}
		if far := floats.MaxIdx(l.distances); l.distances[far] > 0 {
			row, from := l.gather([]int{far}).RawRowView(0), int(l.labels[far])
			floats.Sub(l.sum(from)[:l.D], row)
			copy(l.sum(k), row)
			l.counts[from]--
			l.counts[k], l.distances[far] = 1, 0
		}
	}
	return nil
}

// assign subtracts losses[k] from the margins of cluster k's rows, and reassigns those that reach zero.
func (l *lloyd[T]) assign(ctx context.Context, losses []float64) error {
	k, arranged, chunks := len(losses), l.arrange(l.centres), l.all().split(l.chunkRows)
	l.changed = 0
	return parallel.Ordered(ctx, len(chunks), &l.tasks,
		func(task *lloydTask[T], c int) error {
			if task.reset(k, l.D); task.products == nil {
				task.gathered, task.products, task.movers = make([]T, l.tileRows*l.D), make([]float64, k*kernel.TileRows), make(memberLists, k)
			}
			l.assignChunk(task, arranged, losses, chunks[c])
			return nil
		},
		func(task *lloydTask[T], _ int) error {
			l.changed += task.changed
			floats.Add(l.counts, task.counts)
			floats.Add(l.sums, task.sums)
			return nil
		})
}

// assignChunk reads a whole tile in place if most of its rows are stale, and gathers the stale rows of the other tiles.
func (l *lloyd[T]) assignChunk(task *lloydTask[T], c centres, losses []float64, chunk span) {
	stale := slices.Grow(task.stale[:0], chunk.len())[:chunk.len()]
	n := 0
	for _, tile := range chunk.split(l.tileRows) {
		before, margins := n, l.margins[tile.from:tile.to]
		for at, label := range l.labels[tile.from:tile.to] {
			margins[at] -= losses[max(label, 0)]
			if stale[n] = tile.from + at; margins[at] <= 0 {
				n++
			}
		}
		if 3*(n-before) > 2*tile.len() {
			n = before
			rows := stale[n:][:tile.len()]
			for at := range rows {
				rows[at] = tile.from + at
			}
			l.assignTile(task, c, rows)
		}
	}
	for rows := range slices.Chunk(stale[:n], l.tileRows) {
		l.assignTile(task, c, rows)
	}
	task.stale = stale
}

func (l *lloyd[T]) assignTile(task *lloydTask[T], c centres, rows []int) {
	y := l.Slice(rows[0], rows[len(rows)-1]+1)
	if y.N != len(rows) {
		y = kernel.Rows[T]{Values: task.gathered, N: len(rows), D: l.D, Stride: l.D}
		for at, i := range rows {
			copy(y.Row(at), l.Row(i))
		}
	}
	l.kernels.Project(task.products, y, c.directions)
	for at, i := range rows {
		best, least, second := c.nearest(task.products[at:], l.energies[i])
		l.distances[i], l.margins[i] = least, math.Sqrt(second)-math.Sqrt(least)
		if old := int(l.labels[i]); old != best {
			if old >= 0 {
				task.move(old, at, -1)
			}
			task.move(best, at, 1)
			task.changed++
			l.labels[i] = int32(best)
		}
	}
	for k, movers := range task.movers {
		l.kernels.Combine(task.sum(k), y, movers)
	}
	task.movers.empty()
}

func (t *lloydTask[T]) move(k, row int, sign float64) {
	t.counts[k] += sign
	t.movers[k].Index, t.movers[k].Weight = append(t.movers[k].Index, row), append(t.movers[k].Weight, sign)
}
