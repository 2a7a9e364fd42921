package paper

import (
	"fmt"
	"math"
	"slices"
)

// A Claim is a statement of the paper, beside the figures that test it.
type Claim struct {
	ID        string `json:"id"`
	Statement string `json:"statement"`
	// Measure says what the two figures are, and Rule what they must satisfy.
	Measure string  `json:"measure"`
	SMM     float64 `json:"smm"`
	GMM     float64 `json:"gmm"`
	Rule    string  `json:"rule"`
	Holds   bool    `json:"holds"`
}

// A measure gives a figure for each method.
type measure struct {
	text string
	of   func(method int) float64
}

// A rule is a claim's numeric test. NaN fails it.
type rule struct {
	text  string
	holds func(smm, gmm float64) bool
}

var (
	bothClose    = rule{"both are below 0.001", func(s, g float64) bool { return s < 1e-3 && g < 1e-3 }}
	bothNegative = rule{"both are negative", func(s, g float64) bool { return s < 0 && g < 0 }}
	smmLower     = rule{"the SMM's is lower", func(s, g float64) bool { return s < g }}
	smmHalf      = rule{"the SMM's is under half the GMM's in size", func(s, g float64) bool { return math.Abs(s) < math.Abs(g)/2 }}
	smmLessOver  = rule{"both are positive, and the SMM's is lower", func(s, g float64) bool { return 0 < s && s < g }}
	smmAlone     = rule{"the SMM finds 3, and the GMM fewer", func(s, g float64) bool { return s == components && g < components }}
	smmAlways    = rule{"the SMM leads in all", func(s, _ float64) bool { return s == 100 }}
	gmmNever     = rule{"the GMM has none", func(_, g float64) bool { return g == 0 }}
)

func judge(id, statement string, m measure, r rule) Claim {
	s, g := m.of(spiked), m.of(gaussian)
	return Claim{id, statement, m.text, s, g, r.text, r.holds(s, g)}
}

// Claims judges the paper's claims, in its order.
func (r *Results) Claims() []Claim {
	quiet, noisy, sweep := r.plane[0], r.plane[1], slices.Concat(r.sweep...)
	bias := sweep.measure("mean error of σ², in %", noiseError, mean)
	return []Claim{
		judge("low_noise", "In two dimensions at σ² = 0.01, the two methods do about equally well",
			quiet.measure("median cosine distance", cosineDistance, median), bothClose),
		judge("high_noise", "At σ² = 0.5, the SMM is clearly the more accurate",
			noisy.measure("median cosine distance", cosineDistance, median), smmHalf),
		judge("collapse", "At σ² = 0.5, the SMM finds all three directions, and the GMM does not",
			noisy.measure(fmt.Sprintf("median number of spikes found to %d°", foundDegrees), spikesFound, median), smmAlone),
		judge("noise_low", "Both methods underestimate the noise variance", bias, bothNegative),
		judge("noise_bias", "The GMM underestimates it by much more", bias, smmHalf),
		judge("lengths", "Both overestimate the spikes' lengths, and the GMM by more",
			sweep.measure("mean error of the summed lengths, in %", lengthError, mean), smmLessOver),
		judge("squared_distance", "The SMM's spikes are much nearer the truth by squared Euclidean distance",
			r.final(squaredDistance), smmHalf),
		judge("cosine_distance", "They are much nearer by cosine distance too", r.final(cosineDistance), smmHalf),
		judge("throughout", "They are nearer by both distances throughout the iterations",
			measure{"share of the iterations in which a method leads by both, in %", r.percentAhead}, smmAlways),
		judge("speed", "The SMM's likelihood settles in fewer iterations",
			measure{"iterations until the mean log-likelihood is within 1 of its last value", r.iterationsToSettle}, smmLower),
		judge("gap", "The GMM's covariances always have the spectral gap that the formula for spikes needs",
			measure{"spikes that end at zero for want of the gap", r.zeroSpikes}, gmmNever),
	}
}

func (l level) measure(text string, s score, summary func([]float64) float64) measure {
	return measure{text, func(method int) float64 { return summary(l.scores(method, s)) }}
}

func (r *Results) final(s score) measure {
	return measure{"mean Hausdorff distance at the last iteration", func(method int) float64 {
		return last(r.histories[method].across(s, mean))
	}}
}

func (r *Results) percentAhead(method int) (count float64) {
	own, other := r.histories[method], r.histories[methodCount-1-method]
	squared, otherSquared := own.across(squaredDistance, mean), other.across(squaredDistance, mean)
	cosine, otherCosine := own.across(cosineDistance, mean), other.across(cosineDistance, mean)
	for i := range squared {
		if squared[i] < otherSquared[i] && cosine[i] < otherCosine[i] {
			count++
		}
	}
	return 100 * count / float64(len(squared))
}

func (r *Results) iterationsToSettle(method int) float64 {
	curve := r.histories[method].across(logLikelihood, mean)
	i := slices.IndexFunc(curve, func(value float64) bool { return value > last(curve)-1 })
	if i < 0 {
		return math.NaN()
	}
	return float64(i + 1)
}

func (r *Results) zeroSpikes(method int) (count float64) {
	for _, t := range slices.Concat(slices.Concat(r.plane, r.sweep)...) {
		count += zeroSpikes.of(t.truth, t.estimates[method])
	}
	for _, run := range r.histories[method].runs {
		count += zeroSpikes.of(r.histories[method].truth, last(run))
	}
	return count
}
