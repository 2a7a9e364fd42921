//go:build linux && amd64 && cgo && !nogpu

package gpu

import (
	"math"

	"gorgonia.org/cu"

	"github.com/smmgpu/smmgpu/internal/numeric/grid"
	"github.com/smmgpu/smmgpu/internal/numeric/perrow"
)

// A neighbourTable is the table of cuda/neighbours.cuh, for n pixels.
type neighbourTable struct {
	allocation
	n int
}

// neighbourCost bounds the multiply-adds for one pixel and one component, in any kernel that reads the table.
const neighbourCost = 128

// findNeighbours uploads the images' grids, which are far smaller than the table, and fills it from them.
func (q *queue) findNeighbours(t *neighbourTable, pixels []grid.Row, n int) {
	if t.n = n; n > math.MaxInt32 {
		q.err = perrow.ErrUnavailable
		return
	}
	var cells []int32
	add := func(row []int) {
		for _, index := range row {
			cells = append(cells, int32(index))
		}
	}
	imageRows := make([][2]int, len(pixels))
	for i, row := range pixels {
		if i == 0 || &row.Own[0] != &pixels[i-1].Below[0] { // an image begins
			add(row.Above)
			add(row.Own)
		}
		imageRows[i] = [2]int{len(cells) - len(row.Own), len(row.Own)}
		add(row.Below)
	}

	var cellsAt, rowsAt cu.DevicePtr
	q.allocTables(&t.allocation, func(c *bumpAllocator) { c.singles((neighbours + 1) * n) })
	q.useWorkspace(func(c *bumpAllocator) { cellsAt, rowsAt = c.singles(len(cells)), c.doubles(2*len(imageRows)) })
	upload(q, cellsAt, cells)
	upload(q, rowsAt, imageRows)
	q.launch("find_neighbours", dim3{len(pixels), 1, 1}, dim3{blockRows, 1, 1}, t.at, n, cellsAt, rowsAt)
}

// forPixels launches a kernel of this width on every pixel. The table and a range of pixels follow its other arguments.
func (q *queue) forPixels(name string, t *neighbourTable, width int, args ...any) {
	q.inRanges(t.n, width*neighbourCost, func(from, to int) { q.forRows(name, to-from, append(args, t.at, t.n, from, to)...) })
}

// pixelSums allocates and clears the accumulator for forPixels.
func (q *queue) pixelSums(t *neighbourTable, width, size int) (sums accumulator) {
	q.useWorkspace(func(c *bumpAllocator) { sums = c.warpAccumulator(min(t.n, q.launchRows(width*neighbourCost)), size) })
	q.clear(sums)
	return sums
}
