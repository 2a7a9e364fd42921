package smm_test

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/sys/testenv"
	"github.com/smmgpu/smmgpu/smm"
)

// A packedMatrix is little-endian float64, row by row.
type packedMatrix []byte

func (p packedMatrix) dense(d int) *mat.Dense {
	values := make([]float64, len(p)/8)
	for i := range values {
		values[i] = math.Float64frombits(binary.LittleEndian.Uint64(p[8*i:]))
	}
	return mat.NewDense(len(values)/d, d, values)
}

type packedModel struct {
	Spikes  packedMatrix
	Weights []float64
	Noise   float64
}

func (p packedModel) model(d int) *smm.Model {
	return &smm.Model{Spikes: p.Spikes.dense(d), Weights: p.Weights, Noise: p.Noise}
}

func TestExactStepsAgreeWithTheReference(t *testing.T) {
	const steps, problems = 20, 19
	var cases []struct {
		Name       string
		Bands      int
		Rows       packedMatrix
		Start, End packedModel
		Trace      []float64
	}
	t.Setenv("OPENBLAS_NUM_THREADS", "1") // threads only slow such small problems
	output := testenv.Python(t, "testdata/reference.py", testenv.Reference(t), strconv.Itoa(steps), testenv.Data(t, "scenes/jasper_ridge/cube.npy"))
	noError(t, json.Unmarshal(output, &cases))
	if len(cases) != problems {
		t.Fatalf("the reference solved %d problems, want %d", len(cases), problems)
	}
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			got := fitted(t, c.Rows.dense(c.Bands), stepsFrom(c.Start.model(c.Bands), smm.Scatter, steps))
			if len(got.Trace) != len(c.Trace) {
				t.Fatalf("the trace has %d entries, want %d", len(got.Trace), len(c.Trace))
			}
			for step, want := range c.Trace {
				wantNear(t, fmt.Sprint("the log-likelihood at step ", step), got.Trace[step], want, 1e-9*math.Abs(want))
			}
			wantModel(t, got.Model, c.End.model(c.Bands), 1e-6)
			if c.Name == "lost spike" && floats.Norm(got.Model.Spikes.RawRowView(2), 2) != 0 {
				t.Error("the last component kept its spike")
			}
		})
	}
}
