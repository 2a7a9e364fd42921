package segment

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/smmgpu/smmgpu/smm"
)

// Preview returns a quick map of k components: the labels of the averaged features, with no
// spatial prior. They are numbered after the labels of another map that they overlap most.
func (l *Learner) Preview(ctx context.Context, open Opener, k int, other *Labelling) ([]int32, error) {
	fit, err := smm.Fit(ctx, l.Averaged, l.Options(k))
	if err != nil {
		return nil, err
	}
	rows, err := open(ctx, l.averaged.values, l.averaged.width)
	if err != nil {
		return nil, err
	}
	labels := make([]int32, l.averaged.len())
	err = fit.Model.Predict(ctx, rows, func(p *smm.Prediction) error {
		for i, label := range p.Labels {
			labels[p.First+i] = int32(label)
		}
		return nil
	})
	renumber(labels, other.labels, max(k, other.k()))
	return labels, cmp.Or(err, rows.Close())
}

// renumber pairs the labels below k with those of a reference, the greatest overlap first.
func renumber(labels, reference []int32, k int) {
	overlaps, renumbering := make([]float64, k*k), make([]int32, k)
	for i, label := range labels {
		overlaps[int(label)*k+int(reference[i])]++
	}
	for range k {
		best := floats.MaxIdx(overlaps)
		renumbering[best/k] = int32(best % k)
		for c := range k {
			overlaps[best/k*k+c], overlaps[c*k+best%k] = -1, -1
		}
	}
	for i, label := range labels {
		labels[i] = renumbering[label]
	}
}
