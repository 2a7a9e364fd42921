package segment

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/smmgpu/smmgpu/internal/cube/features"
	"github.com/smmgpu/smmgpu/smm"
)

// Preview returns a quick map of k components: the labels of the averaged features, with no
// spatial prior. They are numbered after the labels of another map that they overlap most.
func (l *Learner) Preview(ctx context.Context, k int, other *features.Labelling) (labels []int32, err error) {
	fit, err := smm.Fit(ctx, l.Averaged, l.Options(k))
	if err != nil {
		return nil, err
	}
	err = l.withFeatures(ctx, func() error { labels, err = l.averaged.Likeliest(ctx, mixtureOf(fit.Model)); return err })
	if err == nil {
		renumber(labels, other.Labels, max(k, other.K()))
	}
	return labels, err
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
