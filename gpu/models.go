//go:build linux && amd64 && cgo && !nogpu

package gpu

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gorgonia.org/cu"

	"github.com/smmgpu/smmgpu/smm"
)

// A parameter is a small array that a pass uploads.
type parameter struct {
	bytes []byte
	at    cu.DevicePtr
}

// models are the directions on which a pass projects, with what its kernels need to know of each.
// They may be a batch of mixtures, with their components numbered consecutively.
type models struct {
	batch      []smm.Mixture
	components int

	directions, terms, firsts parameter
	// field is the whole N × K field of a batch of one, if it lies on the device. fieldSlab is the present slab of one that does not.
	field, fieldSlab cu.DevicePtr
}

// terms is the struct Terms of cuda/softmax.cuh.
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

func newModels(batch ...smm.Mixture) *models {
	var directions []float64
	all, firsts := []terms{}, []int64{0}
	for _, mixture := range batch {
		for k := range mixture.Offsets {
			u := mixture.Directions.RawRowView(k)
			directions, all = append(directions, u...), append(all, termsOf(mixture, k, float64(len(u))))
		}
		firsts = append(firsts, int64(len(all)))
	}
	return &models{
		batch: batch, components: len(all),
		directions: parameter{bytes: bytesOf(directions)}, terms: parameter{bytes: bytesOf(all)}, firsts: parameter{bytes: bytesOf(firsts)},
	}
}

// directionsOnly are models that are no mixture. The terms may be nil.
func directionsOnly(directions *mat.Dense, terms []byte) *models {
	return &models{
		components: directions.RawMatrix().Rows,
		directions: parameter{bytes: bytesOf(mat.DenseCopyOf(directions).RawMatrix().Data)}, terms: parameter{bytes: terms},
	}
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

func (m *models) parameters() []*parameter { return []*parameter{&m.directions, &m.terms, &m.firsts} }

func (m *models) hostField() []float32 {
	if len(m.batch) == 0 {
		return nil
	}
	return m.batch[0].Field
}

func (m *models) alloc(c *bumpAllocator, rows int) {
	for _, p := range m.parameters() {
		p.at = c.take(len(p.bytes))
	}
	if m.hostField() != nil {
		m.fieldSlab = c.singles(rows * m.components)
	}
}

func (m *models) upload(q *queue) {
	for _, p := range m.parameters() {
		upload(q, p.at, p.bytes)
	}
}

// uploadField sends a slab's part of the field, if the host has one.
func (m *models) uploadField(q *queue, s slab) {
	if field := m.hostField(); field != nil {
		upload(q, m.fieldSlab, field[s.first*m.components:][:s.n*m.components])
	}
}

// fieldOf is a slab's part of the field, or null.
func (m *models) fieldOf(s slab) cu.DevicePtr {
	return cmp.Or(m.fieldSlab, s.singles(m.field, m.components))
}
