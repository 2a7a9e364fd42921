package paper

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/evaluate/metric"
	"github.com/smmgpu/smmgpu/smm"
)

// A score measures an estimate against the truth.
type score struct {
	column string
	of     func(truth *smm.Model, e estimate) float64
}

var (
	cosineDistance = score{"cosine_distance", func(truth *smm.Model, e estimate) float64 {
		return metric.CosineHausdorff(truth.Spikes, e.spikes)
	}}
	squaredDistance = score{"squared_distance", func(truth *smm.Model, e estimate) float64 {
		return metric.SquaredHausdorff(truth.Spikes, e.spikes)
	}}
	logLikelihood = score{"log_likelihood", func(_ *smm.Model, e estimate) float64 { return e.logLikelihood }}
	noiseEstimate = score{"estimated_noise", func(_ *smm.Model, e estimate) float64 { return e.noise }}
	noiseError    = score{"noise_error_percent", func(truth *smm.Model, e estimate) float64 {
		return 100 * (e.noise/truth.Noise - 1)
	}}
	lengthError = score{"length_error_percent", func(truth *smm.Model, e estimate) float64 {
		return 100 * (totalLength(e.spikes)/totalLength(truth.Spikes) - 1)
	}}
	spikesFound = score{"spikes_found", countFound}
	zeroSpikes  = score{"zero_spikes", countZero}
)

// totalLength is Σ ‖x_k‖.
func totalLength(spikes *mat.Dense) (total float64) {
	for k := range components {
		total += mat.Norm(spikes.RowView(k), 2)
	}
	return total
}

// foundDegrees is under a third of the least angle between the spikes of planeModel.
const foundDegrees = 10

// countFound counts the true spikes that have an estimate within foundDegrees of their line.
func countFound(truth *smm.Model, e estimate) (found float64) {
	for k := range components {
		for j := range components {
			x, y := truth.Spikes.RowView(k), e.spikes.RowView(j)
			if math.Abs(mat.Dot(x, y)) > math.Cos(foundDegrees*math.Pi/180)*mat.Norm(x, 2)*mat.Norm(y, 2) {
				found++
				break
			}
		}
	}
	return found
}

// countZero counts the components whose leading variance is no more than the noise.
func countZero(_ *smm.Model, e estimate) (zero float64) {
	for k := range components {
		if mat.Norm(e.spikes.RowView(k), 2) == 0 {
			zero++
		}
	}
	return zero
}
