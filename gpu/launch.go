//go:build linux && amd64 && cgo && !nogpu

package gpu

import (
	"gorgonia.org/cu"

	"github.com/smmgpu/smmgpu/smm"
)

// These repeat the constants of cuda/tiles.cuh.
const (
	warpSize       = 32
	tileComponents = 16
	projectRows    = 128
	combineBands   = 128
	softmaxRows    = 256
	mixtureSums    = 4
	compactThreads = 256
	segmentRows    = 2048
	scatterTile    = 64
	scatterSide    = 16
	foldLanes      = 8
)

// maxGridSide is CUDA's bound on a grid's second and third dimensions.
const maxGridSide = 65535

// A componentMatrix is a device buffer with a value for each component and each row of a slab, at component·pitch + row.
type componentMatrix struct {
	at    cu.DevicePtr
	pitch int
}

// from drops the components before this one.
func (g componentMatrix) from(component int) componentMatrix {
	return componentMatrix{offsetBy(g.at, 8*component*g.pitch), g.pitch}
}

// An accumulator holds slots partial sums of size values each. Blocks add to the slots, and fold adds those up.
type accumulator struct {
	at          cu.DevicePtr
	slots, size int
}

func (c *bumpAllocator) accumulator(slots, size int) accumulator {
	return accumulator{c.float64s(slots * size), slots, size}
}

func (q *queue) clear(a accumulator) { q.zero(a.at, 8*a.slots*a.size) }

func (q *queue) fold(a accumulator) {
	if a.slots > 1 {
		q.launch("fold", dim3{ceilDiv(a.size, warpSize), 1, 1}, dim3{warpSize, foldLanes, 1}, a.at, a.slots, a.size)
	}
}

func (q *queue) project(out componentMatrix, s slab, m *models) {
	blocks := ceilDiv(s.n, projectRows) * ceilDiv(m.components, tileComponents)
	q.launch("project"+s.suffix(), dim3{blocks, 1, 1}, dim3{warpSize, projectRows / warpSize, 1},
		out.at, out.pitch, s.y, s.n, s.d, s.stride, m.directions, m.components)
}

func (q *queue) weigh(totals accumulator, projections componentMatrix, s slab, m *models, request smm.Request) {
	flag := map[bool]int{true: 1}
	q.launch("weigh", dim3{ceilDiv(s.n, softmaxRows), len(m.batch), 1}, dim3{softmaxRows, 1, 1},
		totals.at, projections.at, projections.pitch, s.energies, s.weights, m.field, s.n, m.terms, m.firsts, request.Threshold,
		flag[request.Moment == smm.Products], flag[m.hasTotals(request.Moment)])
}

func (q *queue) posterior(responsibilities, logDensities cu.DevicePtr, projections componentMatrix, s slab, m *models) {
	q.launch("posterior", dim3{ceilDiv(s.n, softmaxRows), 1, 1}, dim3{softmaxRows, 1, 1},
		responsibilities, logDensities, projections.at, projections.pitch, s.energies, m.field, s.n, m.terms, m.components)
}

func combineTiles(d, components int) int {
	return ceilDiv(d, combineBands) * ceilDiv(components, tileComponents)
}

func (q *queue) combine(products accumulator, coefficients componentMatrix, s slab, components int) {
	q.launch("combine"+s.suffix(), dim3{combineTiles(s.d, components), products.slots, 1}, dim3{combineBands, 1, 1},
		products.at, coefficients.at, coefficients.pitch, s.y, s.n, s.d, s.stride, components)
}

// memberLists hold, for each component and segment of a slab, the rows with a nonzero coefficient and their number.
type memberLists struct{ members, counts cu.DevicePtr }

func (q *queue) compact(lists memberLists, coefficients componentMatrix, s slab, components int) {
	q.launch("compact", dim3{ceilDiv(s.n, segmentRows), components, 1}, dim3{compactThreads, 1, 1},
		lists.members, lists.counts, coefficients.at, coefficients.pitch, s.n)
}

// scatterTiles is the number of tiles on and above a matrix's diagonal.
func scatterTiles(d int) int {
	side := ceilDiv(d, scatterTile)
	return side * (side + 1) / 2
}

func (q *queue) scatter(matrices accumulator, lists memberLists, coefficients componentMatrix, s slab, components int) {
	q.launch("scatter"+s.suffix(), dim3{scatterTiles(s.d), components, matrices.slots}, dim3{scatterSide, scatterSide, 1},
		matrices.at, lists.members, lists.counts, coefficients.at, coefficients.pitch, s.y, s.n, s.d, s.stride)
}
