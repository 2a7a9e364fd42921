package checkpoint

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/smmgpu/smmgpu/smm"
)

// Settings are the values of the flags that steer a fit, by name. One that is missing was not
// given, so a flag that a later release adds does not bar earlier checkpoints.
type Settings map[string]string

// Differences describes each setting that is not as it was.
func (s Settings) Differences(was Settings) (differences []string) {
	const absent = "not given"
	names := slices.Concat(slices.Collect(maps.Keys(s)), slices.Collect(maps.Keys(was)))
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		if s[name] != was[name] {
			differences = append(differences, fmt.Sprintf("--%s was %s, and is %s", name, cmp.Or(was[name], absent), cmp.Or(s[name], absent)))
		}
	}
	return differences
}

// NameModel tells starting models apart by their values, wherever their files lie.
func NameModel(m *smm.Model) string {
	d := newDigest()
	for k, weight := range m.Weights {
		d.floats(weight)
		d.floats(m.Spikes.RawRowView(k)...)
	}
	d.floats(m.Noise, m.Nu)
	if b := m.Brightness; b != nil {
		d.floats(slices.Concat(b.Mean, b.Variance)...)
	}
	return "the model " + d.text()[:12]
}
