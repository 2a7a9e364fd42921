package result

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/smmgpu/smmgpu/internal/text/strictjson"
	"github.com/smmgpu/smmgpu/smm"
)

// A Mixture is an smm.Model, as it is stored.
type Mixture struct {
	Spikes        []strictjson.Floats `json:"spikes"`
	Weights       strictjson.Floats   `json:"weights"`
	NoiseVariance float64             `json:"noise_variance"`
	// Nu is 0 for Gaussian noise.
	Nu float64 `json:"nu,omitempty"`
	// Brightness is set if it was learned.
	Brightness *Brightness `json:"brightness,omitempty"`
}

// Brightness is smm.Brightness, as it is stored.
type Brightness struct {
	Mean     strictjson.Floats `json:"mean"`
	Variance strictjson.Floats `json:"variance"`
}

// StoreMixture returns the stored form of m, which shares its memory.
func StoreMixture(m *smm.Model) Mixture {
	stored := Mixture{Spikes: StoreRows(m.Spikes), Weights: m.Weights, NoiseVariance: m.Noise, Nu: m.Nu}
	if b := m.Brightness; b != nil {
		stored.Brightness = &Brightness{b.Mean, b.Variance}
	}
	return stored
}

// Model is the inverse of StoreMixture.
func (s Mixture) Model() *smm.Model {
	m := &smm.Model{Spikes: RestoreRows(s.Spikes), Weights: s.Weights, Noise: s.NoiseVariance, Nu: s.Nu}
	if b := s.Brightness; b != nil {
		m.Brightness = &smm.Brightness{Mean: b.Mean, Variance: b.Variance}
	}
	return m
}

func (s Mixture) check() error {
	if len(s.Spikes) == 0 || len(s.Spikes[0]) == 0 {
		return errors.New("it holds no spikes")
	}
	for k, spike := range s.Spikes {
		if d := len(s.Spikes[0]); len(spike) != d {
			return fmt.Errorf("spike %d has %d bands, and spike 0 has %d", k, len(spike), d)
		}
	}
	return s.Model().Validate()
}

// StoreRows returns the rows of m, which share its memory.
func StoreRows(m *mat.Dense) (rows []strictjson.Floats) {
	for i := range m.RawMatrix().Rows {
		rows = append(rows, m.RawRowView(i))
	}
	return rows
}

// RestoreRows is the inverse of StoreRows. The rows must have one length.
func RestoreRows(rows []strictjson.Floats) *mat.Dense {
	return mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...))
}
