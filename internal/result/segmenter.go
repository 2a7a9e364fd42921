package result

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/smmgpu/smmgpu/internal/cube/prepare"
	"github.com/smmgpu/smmgpu/internal/text/strictjson"
)

// A Segmenter is the part of a model from segment that gives the labels. Package pipeline/segment explains it.
type Segmenter struct {
	// Normalization is applied to the kept bands, and then Projection turns them into features.
	Normalization []prepare.Step      `json:"normalization"`
	Projection    []strictjson.Floats `json:"projection"`
	Classes       Mixture             `json:"classes"`
	Temperature   float64             `json:"temperature"`
}

// A KChoice is the number of components that segment chose, and why.
type KChoice struct {
	K      int    `json:"k"`
	Reason string `json:"reason"`
	// Noise begins at K = 1, and is a share of its first value. Separation begins at K = 2, and is in standard deviations.
	Noise      strictjson.Floats `json:"noise"`
	Separation strictjson.Floats `json:"separation"`
}

// A Neighbour is the labels of each image under another K, for the report.
type Neighbour struct {
	K      int
	Labels [][]int32
}

// check validates the segmenter of these parameters, if there is one.
func (s *Segmenter) check(p *Parameters) error {
	if s == nil {
		return nil
	}
	if err := s.Classes.check(); err != nil {
		return fmt.Errorf("in its segment classes, %w", err)
	}
	c, d := s.Classes, len(p.Spikes[0])
	switch {
	case len(c.Weights) != len(p.Weights) || c.Brightness == nil || c.Nu != 0:
		return errors.New("its segment classes do not match its spikes, or have no brightness")
	case len(s.Projection) != len(c.Spikes[0]) || slices.ContainsFunc(s.Projection, func(row strictjson.Floats) bool { return len(row) != d }):
		return fmt.Errorf("its segment projection is not %d × %d", len(c.Spikes[0]), d)
	case s.Temperature < 1:
		return fmt.Errorf("its segment temperature is %g, and must be 1 or more", s.Temperature)
	case len(p.Normalization) > 0:
		return errors.New("it has a normalization both inside its segment and outside")
	}
	for k, spike := range c.Spikes {
		if c.Weights[k] > 0 && math.Abs(floats.Norm(spike, 2)-1) > 1e-6 {
			return fmt.Errorf("spike %d of its segment classes does not have length 1", k)
		}
	}
	return prepare.Recipe{Bands: p.Bands, Normalization: s.Normalization}.Validate(d)
}
