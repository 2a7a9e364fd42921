package baseline

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
	"github.com/smmgpu/smmgpu/internal/sys/testenv"
)

// A problem is rows, and a start for both methods.
type problem struct {
	Values   []float64
	Means    [][]float64
	Variance float64

	name            string
	kMeans, mixture answer
}

func solve[T kernel.Real](t *testing.T, name string, y kernel.Rows[T], means *mat.Dense) problem {
	k, _ := means.Dims()
	p := problem{name: name, Values: dense(y).RawMatrix().Data, Variance: 9}
	for c := range k {
		p.Means = append(p.Means, means.RawRowView(c))
	}
	clustering, mixing := DefaultKMeansOptions(k), DefaultMixtureOptions(k)
	clustering.Start, mixing.Start = means, isotropicStart(means, p.Variance)
	p.kMeans, p.mixture = must(KMeans(t.Context(), y, clustering)).answer(), must(FitMixture(t.Context(), y, mixing)).answer()
	return p
}

func TestAgreesWithScikitLearn(t *testing.T) {
	overlapping, float64Kernels := blobs[float64](3001, 5, 4, 1, 0), blobs[float32](1203, 37, 3, 0.5, 0)
	distant, few := blobs[float64](900, 13, 3, 1, 1e6), blobs[float64](20, 30, 2, 1, 0)
	unreached := dense(overlapping.Slice(0, 4))
	unreached.Set(3, 0, 25)
	problems := []problem{
		solve(t, "overlapping", overlapping, dense(overlapping.Slice(0, 6))),
		solve(t, "float32", float64Kernels, dense(float64Kernels.Slice(0, 3))),
		solve(t, "far from the origin", distant, dense(distant.Slice(0, 3))),
		solve(t, "fewer rows than bands", few, dense(few.Slice(0, 2))),
		solve(t, "an empty cluster", overlapping, unreached),
	}
	file := filepath.Join(t.TempDir(), "problems.json")
	if err := os.WriteFile(file, must(json.Marshal(problems)), 0o600); err != nil {
		t.Fatal(err)
	}
	var peers []struct{ KMeans, Mixture answer }
	if err := json.Unmarshal(testenv.Python(t, "testdata/peer.py", file), &peers); err != nil {
		t.Fatal(err)
	}
	for i, p := range problems {
		p.kMeans.agree(t, p.name+", k-means", peers[i].KMeans, 1e-9)
		p.mixture.agree(t, p.name+", mixture", peers[i].Mixture, 1e-8)
	}
}
