package prepare

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/smmgpu/smmgpu/internal/text/strictjson"
)

// A Method is a way to normalise.
type Method string

// The methods.
const (
	MinMax Method = "minmax" // maps each band to [0, 1]
	Robust Method = "robust" // maps each band's 2% and 98% quantiles to 0 and 1
	L1     Method = "l1"     // divides each spectrum by its absolute sum
	L2     Method = "l2"     // divides each spectrum by its length
)

// byBand is whether the method maps each band by its own Min and Max, and not each spectrum by its size.
func (m Method) byBand() bool { return m == MinMax || m == Robust }

// ParseMethods reads a chain such as "tic,minmax". It returns nil for "auto", and no methods for "none".
func ParseMethods(text string) ([]Method, error) {
	text = strings.ToLower(strings.ReplaceAll(text, " ", ""))
	switch text {
	case "auto":
		return nil, nil
	case "none":
		return []Method{}, nil
	}
	var methods []Method
	for name := range strings.SplitSeq(text, ",") {
		method, known := map[string]Method{"minmax": MinMax, "robust": Robust, "l1": L1, "tic": L1, "l2": L2}[name]
		if !known {
			return nil, fmt.Errorf("%q cannot stand here: give auto, none, or a chain of minmax, robust, l1 (or tic) and l2", name)
		}
		methods = append(methods, method)
	}
	return methods, nil
}

// Chain writes the recipe's methods as ParseMethods reads them.
func (recipe Recipe) Chain() string {
	if len(recipe.Normalization) == 0 {
		return "none"
	}
	names := make([]string, len(recipe.Normalization))
	for i, step := range recipe.Normalization {
		names[i] = string(step.Method)
	}
	return strings.Join(names, ",")
}

// A Step is a method, with what it learned from the data.
type Step struct {
	Method Method            `json:"method"`
	Min    strictjson.Floats `json:"min,omitempty"`
	Max    strictjson.Floats `json:"max,omitempty"`
}

func (s Step) validate(d int) error {
	switch s.Method {
	case L1, L2:
		return nil
	case MinMax, Robust:
		if len(s.Min) != d || len(s.Max) != d {
			return fmt.Errorf("its minmax step has %d minima and %d maxima for %d bands", len(s.Min), len(s.Max), d)
		}
		for j, low := range s.Min {
			if span := s.Max[j] - low; span < 0 || math.IsInf(span, 0) {
				return fmt.Errorf("minmax cannot map the range %g to %g", low, s.Max[j])
			}
		}
		return nil
	}
	return fmt.Errorf("its normalisation %q is unknown", s.Method)
}

// Undo returns a spike with the last minmax and robust steps undone: x·(max − min) + min.
// A division by each pixel's own sum or length cannot be undone, nor can anything before it.
func (recipe Recipe) Undo(spike []float64) []float64 {
	spike = slices.Clone(spike)
	for _, step := range slices.Backward(recipe.Normalization) {
		if !step.Method.byBand() {
			break
		}
		step.undo(spike)
	}
	return spike
}

func (s Step) undo(spectrum []float64) {
	for j, low := range s.Min {
		spectrum[j] = spectrum[j]*(s.Max[j]-low) + low
	}
}
