package main

import (
	"fmt"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/smmgpu/smmgpu/internal/cube/prepare"
	"github.com/smmgpu/smmgpu/internal/result"
	"github.com/smmgpu/smmgpu/internal/result/selection"
	"github.com/smmgpu/smmgpu/internal/text/human"
	"github.com/smmgpu/smmgpu/smm"
)

// A summary is what fit and predict print. Scripts depend on its keys.
type summary struct {
	Input          string         `json:"input"`
	Inputs         []inputSummary `json:"inputs,omitempty"`
	Out            string         `json:"out"`
	Device         string         `json:"device"`
	Grid           []int          `json:"grid"`
	Pixels         prepare.Pixels `json:"pixels"`
	Bands          bandCounts     `json:"bands"`
	Normalization  string         `json:"normalization"`
	K              int            `json:"k"`
	Components     []component    `json:"components"`
	NoiseVariance  float64        `json:"noise_variance"`
	Nu             float64        `json:"nu,omitempty"`
	Smooth         float64        `json:"smooth,omitempty"`
	LogLikelihood  float64        `json:"log_likelihood"`
	PerObservation float64        `json:"log_likelihood_per_observation"`
	*Ending
	Selection *selection.Choice `json:"selection,omitempty"`
	Warnings  []string          `json:"warnings"`
	Seconds   struct {
		Load  float64 `json:"load"`
		Fit   float64 `json:"fit"`
		Write float64 `json:"write"`
	} `json:"seconds"`

	labels []int32
	model  *smm.Model
}

// An inputSummary describes one of several inputs.
type inputSummary struct {
	Path   string         `json:"path"`
	Folder string         `json:"folder"`
	Grid   []int          `json:"grid"`
	Pixels prepare.Pixels `json:"pixels"`
	Counts []int          `json:"component_pixels"`
}

// An Ending is how a fit ended. A prediction has none.
type Ending struct {
	Converged   bool `json:"converged"`
	Interrupted bool `json:"interrupted"`
	Iterations  int  `json:"iterations"`
	resumable   bool
}

type bandCounts struct {
	Total    int `json:"total"`
	Used     int `json:"used"`
	Constant int `json:"constant"`
	NoData   int `json:"no_data"`
	Bad      int `json:"bad"`
	Excluded int `json:"excluded"`
}

func countBands(b prepare.Bands) bandCounts {
	return bandCounts{b.Total, len(b.Kept), len(b.Constant), len(b.NoData), len(b.Bad), len(b.Excluded)}
}

type component struct {
	Weight float64 `json:"weight"`
	Pixels int     `json:"pixels"`
	SNR    float64 `json:"snr"` // ‖x‖²/σ²
}

func (s *summary) describe(doc *result.Document, inputs []result.Input, maps *result.Maps, logLikelihood float64) {
	s.Input, s.Grid = inputs[0].Path, inputs[0].Grid
	for i, input := range inputs {
		if s.Pixels = s.Pixels.Plus(input.Pixels); len(inputs) > 1 {
			s.Inputs = append(s.Inputs, inputSummary{input.Path, input.Folder, input.Grid, input.Pixels, maps.Images[i].Counts})
		}
	}
	s.Bands, s.Normalization = countBands(doc.Bands), doc.Chain()
	s.K, s.NoiseVariance = len(doc.Weights), doc.NoiseVariance
	s.Nu, s.Smooth = doc.Nu, doc.Smooth
	s.LogLikelihood, s.PerObservation = logLikelihood, logLikelihood/float64(s.Pixels.Used)
	for k, spike := range doc.Spikes {
		s.Components = append(s.Components, component{doc.Weights[k], maps.Counts[k], floats.Dot(spike, spike) / doc.NoiseVariance})
	}
	s.labels = maps.Images[0].Labels
}

// finish prints shown, which is s or holds it, and returns the command's outcome.
func (s *summary) finish(in *invocation, shown interface{ text() string }) error {
	s.Seconds.Write, s.Warnings = in.lap(), in.warnings
	err := in.print(shown)
	if s.Ending != nil && s.Interrupted {
		return errInterrupted
	}
	return err
}

func (s *summary) text() string {
	var t strings.Builder
	name := human.Line(s.Input)
	for _, input := range s.Inputs {
		name = human.Count(len(s.Inputs), "input")
		t.WriteString(human.Line(fmt.Sprintf("%s: %s; maps in %s", input.Path, describePixels(input.Pixels), filepath.Join(s.Out, input.Folder))) + "\n")
	}
	fmt.Fprintf(&t, "%s: %s; %s; normalisation %s\n\n", name, describePixels(s.Pixels), s.Bands.text(), s.Normalization)
	if s.Selection != nil {
		t.WriteString(tabulateChoice(s.Selection) + "\n")
	}
	t.WriteString("  component    weight      pixels   signal/noise\n")
	for k, c := range s.Components {
		fmt.Fprintf(&t, "  %9d    %6.4f  %10d   %12s\n", k, c.Weight, c.Pixels, roughly(c.SNR))
	}
	fmt.Fprintf(&t, "\nNoise variance %.6g. Log-likelihood %.4f per observation.\n", s.NoiseVariance, s.PerObservation)
	if s.Nu > 0 {
		fmt.Fprintf(&t, "The noise is Student-t, with %.3g degrees of freedom.\n", s.Nu)
	}
	if s.Ending != nil {
		t.WriteString(s.Ending.text(s.Out) + "\n")
	}
	fmt.Fprintf(&t, "Wrote %s in %.1f s, on %s.\n", human.Line(s.Out), s.Seconds.Load+s.Seconds.Fit+s.Seconds.Write, s.Device)
	return t.String()
}

func tabulateChoice(c *selection.Choice) string {
	optional := func(x *float64) string {
		if x == nil {
			return "-"
		}
		return fmt.Sprintf("%.4f", *x)
	}
	text := fmt.Sprintf("  %9s %14s %14s %12s %11s\n", "K", "AIC", "BIC", "held out", "silhouette")
	for _, s := range c.Scores {
		text += fmt.Sprintf("  %9d %14.1f %14.1f %12s %11s", s.K, s.AIC, s.BIC, optional(s.HeldOut), optional(s.Silhouette))
		if s.K == c.K {
			text += "  <- chosen by " + c.Criterion
		}
		text += "\n"
	}
	return text
}

func roughly(x float64) string {
	if x >= 1000 && x < 1e9 {
		return fmt.Sprintf("%.0f", x)
	}
	return fmt.Sprintf("%.3g", x)
}

func (e *Ending) text(out string) string {
	iterations, goOn := human.Count(e.Iterations, "iteration"), human.Line(human.Command([]string{"--init", out}))
	switch {
	case e.resumable:
		return "Interrupted: this is the best model so far. To go on, repeat the command with --resume, or start from this model with " + goOn
	case e.Interrupted:
		return "Interrupted: this is the best model so far. Go on from it with " + goOn
	case e.Converged:
		return "Converged after " + iterations + "."
	}
	return "Not converged after " + iterations + ". Raise --iterations, or go on with " + goOn
}

func describePixels(p prepare.Pixels) string {
	return describeUse(p.Used, p.Total, "pixel", reason{p.Absent, "not measured"}, reason{p.Masked, "masked"}, reason{p.NoData, "no-data"}, reason{p.AllZero, "all zero"})
}

func (b bandCounts) text() string {
	return describeUse(b.Used, b.Total, "band", reason{b.Excluded, "excluded"}, reason{b.Bad, "marked bad"}, reason{b.Constant, "constant"}, reason{b.NoData, "no-data"})
}

// A reason counts what was left out for it.
type reason struct {
	count int
	name  string
}

func describeUse(used, total int, noun string, reasons ...reason) string {
	if used == total {
		return human.Count(total, noun)
	}
	var parts []string
	for _, r := range reasons {
		if r.count > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", r.count, r.name))
		}
	}
	return fmt.Sprintf("%d of %s (%s)", used, human.Count(total, noun), strings.Join(parts, ", "))
}
