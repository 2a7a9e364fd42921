//go:build linux && amd64 && cgo && !nogpu

package gpu

import (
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
type terms struct{ offset, share, rate, power, top float64 }

func termsOf(m smm.Mixture, k int, d float64) terms {
	if m.Nu == 0 {
		return terms{offset: m.Offsets[k], share: m.Shares[k], rate: 0.5 / m.Noise}
	}
	return terms{m.Offsets[k], m.Shares[k], 1 / (m.Nu * m.Noise), (m.Nu + d) / 2, 1 + d/m.Nu}
}

func hasField(m smm.Mixture) bool { return m.Field != nil }

func newModels(batch []smm.Mixture, d int) *models {
	m := &models{batch: batch, d: d}
	for _, mixture := range batch {
		m.components += len(mixture.Offsets)
	}
	return m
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
