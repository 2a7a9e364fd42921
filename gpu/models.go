//go:build linux && amd64 && cgo && !nogpu

package gpu

import (
	"slices"
	"unsafe"

	"gorgonia.org/cu"

	"github.com/smmgpu/smmgpu/smm"
)

// models are a batch of mixtures on the device, with their components numbered consecutively.
type models struct {
	batch         []smm.Mixture
	components, d int

	directions, terms, firsts cu.DevicePtr
	field                     cu.DevicePtr // a slab's share of the field of a batch of one, or null
}

// terms is the struct Terms of cuda/softmax.cu.
type terms struct{ offset, share, rate, power, top, mean float64 }

func termsOf(m smm.Mixture, k int, d float64) terms {
	t := terms{offset: m.Offsets[k], share: m.Shares[k], rate: 0.5 / m.Noise}
	if m.Nu > 0 {
		t.rate, t.power, t.top = 1/(m.Nu*m.Noise), (m.Nu+d)/2, 1+d/m.Nu
	}
	if hasMeans(m) {
		t.mean = m.Means[k]
	}
	return t
}

func hasMeans(m smm.Mixture) bool { return m.Means != nil }

func hasField(m smm.Mixture) bool { return m.Field != nil }

func newModels(batch []smm.Mixture, d int) *models {
	m := &models{batch: batch, d: d}
	for _, mixture := range batch {
		m.components += len(mixture.Offsets)
	}
	return m
}

// hasTotals is whether a pass sums the totals Σ w·ρ·g·y too.
func (m *models) hasTotals(moment smm.Moment) bool {
	return moment == smm.Products && slices.ContainsFunc(m.batch, hasMeans)
}

// coefficients is how many values weigh writes for each row: one for each component, or two with totals.
func (m *models) coefficients(moment smm.Moment) int {
	if m.hasTotals(moment) {
		return 2 * m.components
	}
	return m.components
}

func (m *models) alloc(c *bumpAllocator, rows int) {
	m.directions = c.float64s(m.components * m.d)
	m.terms = c.take(m.components * int(unsafe.Sizeof(terms{})))
	m.firsts = c.take(8 * (len(m.batch) + 1))
	if hasField(m.batch[0]) {
		m.field = c.take(4 * rows * m.components)
	}
}

// uploadField sends the field of rows [from, to), if there is one.
func (m *models) uploadField(q *queue, from, to int) {
	if hasField(m.batch[0]) {
		upload(q, m.field, m.batch[0].Field[from*m.components:to*m.components])
	}
}

func (m *models) upload(q *queue) {
	directions, all, firsts := make([]float64, 0, m.components*m.d), make([]terms, 0, m.components), []int64{0}
	for _, mixture := range m.batch {
		for k := range mixture.Offsets {
			directions = append(directions, mixture.Directions.RawRowView(k)...)
			all = append(all, termsOf(mixture, k, float64(m.d)))
		}
		firsts = append(firsts, int64(len(all)))
	}
	upload(q, m.directions, directions)
	upload(q, m.terms, all)
	upload(q, m.firsts, firsts)
}
