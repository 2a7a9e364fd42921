//go:build linux && amd64 && cgo && !nogpu

package gpu

import (
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/smm"
)

// splits is how many blocks to divide a slab's rows among, so that a kernel with this many tiles fills the device.
func splits(tiles, limit int) int { return min(ceilDiv(targetBlocks, tiles), limit) }

// products is the moment A_k·u_k of a whole batch, followed by its totals if it has any.
type products struct {
	models *models
	sums   []smm.Sums
	total  accumulator
}

func (p *products) alloc(c *bumpAllocator, rows, _ int) accumulator {
	const minRows = 256 // per block, to amortise adding to its slot
	d, components := p.models.d, p.models.coefficients(smm.Products)
	p.total = c.accumulator(splits(combineTiles(d, components), ceilDiv(rows, minRows)), components*d)
	return p.total
}

func (p *products) add(q *queue, coefficients componentMatrix, s slab) {
	q.combine(p.total, coefficients, s, p.models.coefficients(smm.Products))
}

func (p *products) collect(q *queue) {
	values := make([]float64, p.total.size)
	q.download(values, p.total.at)
	for _, sum := range p.sums {
		if sum.Totals != nil {
			copy(sum.Totals.RawMatrix().Data, values[p.models.components*p.models.d:])
		}
		values = values[copy(sum.Products.RawMatrix().Data, values):]
	}
}

// scatters is the moment A_k, of the components of one mixture from first on.
type scatters struct {
	first, d int
	matrices []*mat.SymDense
	lists    memberLists
	total    accumulator
}

const tileValues = scatterTile * scatterTile

func (m *scatters) alloc(c *bumpAllocator, rows, pitch int) accumulator {
	components, segments := len(m.matrices), ceilDiv(rows, segmentRows)
	tiles := components * scatterTiles(m.d)
	m.lists = memberLists{c.take(4 * components * pitch), c.take(4 * components * segments)}
	m.total = c.accumulator(splits(tiles, segments), tiles*tileValues)
	return m.total
}

func (m *scatters) add(q *queue, coefficients componentMatrix, s slab) {
	coefficients = coefficients.from(m.first)
	q.compact(m.lists, coefficients, s, len(m.matrices))
	q.scatter(m.total, m.lists, coefficients, s, len(m.matrices))
}

func (m *scatters) collect(q *queue) {
	tiles := make([]float64, scatterTiles(m.d)*tileValues)
	for k, matrix := range m.matrices {
		q.download(tiles, offsetBy(m.total.at, 8*k*len(tiles)))
		untile(matrix, tiles)
	}
}

// untile copies the upper triangle out of tiles that are numbered down each column.
func untile(matrix *mat.SymDense, tiles []float64) {
	upper := matrix.RawSymmetric()
	for left := 0; left < upper.N; left += scatterTile {
		right := min(left+scatterTile, upper.N)
		for i := range right {
			from := max(i, left)
			copy(upper.Data[i*upper.Stride:][from:right], tiles[i*scatterTile+from-left:])
		}
		tiles = tiles[(left+scatterTile)*scatterTile:]
	}
}
