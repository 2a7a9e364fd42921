package paper

import (
	"fmt"
	"image/color"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/smmgpu/smmgpu/internal/text/human"
)

const flatHeight = 2.7 * vg.Inch

// recoveryFigure shows the first replicate at each noise variance.
func (r *Results) recoveryFigure() figure {
	return figure{3.2 * vg.Inch, []*panel{recoveryPanel("(a)", r.plane[0][0]), recoveryPanel("(b)", r.plane[1][0])}}
}

func recoveryPanel(letter string, t trial) *panel {
	const axisLimit = 2.5
	p := newPanel(fmt.Sprintf("%s Spikes ±x at σ² = %g", letter, t.truth.Noise), "Band 1", "Band 2")
	var cloud plotter.XYs
	for i := range observations {
		if x, y := t.y.At(i, 0), t.y.At(i, 1); max(math.Abs(x), math.Abs(y)) < axisLimit {
			cloud = append(cloud, plotter.XY{X: x, Y: y})
		}
	}
	data := p.marks(cloud, draw.GlyphStyle{Color: color.Gray{205}, Radius: 0.8, Shape: draw.CircleGlyph{}})
	truth := seriesStyle{truthLine, draw.GlyphStyle{Color: truthLine.Color, Radius: 4.5, Shape: draw.RingGlyph{}}}
	p.legend.Add("Data", data)
	p.spikes("Truth", t.truth.Spikes, truth)
	for m, method := range methods {
		p.spikes(method.name, t.estimates[m].spikes, seriesStyles[m])
	}
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = -axisLimit, axisLimit, -axisLimit, axisLimit
	return p
}

// spikes draws each from −x to x, since its sign is unknown.
func (p *panel) spikes(name string, spikes *mat.Dense, l seriesStyle) {
	for k := range components {
		x, y := spikes.At(k, 0), spikes.At(k, 1)
		ends := plotter.XYs{{X: -x, Y: -y}, {X: x, Y: y}}
		if line, marks := p.line(ends, l.line), p.marks(ends, l.mark); k == 0 {
			p.legend.Add(name, line, marks)
		}
	}
}

func (r *Results) noiseFigure() figure {
	low, high := r.sweep[0].noise(), last(r.sweep).noise()
	estimates := r.sweepPanel("(a) Noise variance: each fit, and the mean", "Estimated σ²", noiseEstimate)
	estimates.legend.Add("Truth", estimates.line(plotter.XYs{{X: low, Y: low}, {X: high, Y: high}}, truthLine))
	estimates.Y.Min = 0
	errs := r.sweepPanel("(b) Its relative error", "Error (%)", noiseError)
	errs.line(plotter.XYs{{X: low}, {X: high}}, truthLine)
	return figure{flatHeight, []*panel{estimates, errs}}
}

func (r *Results) sweepPanel(title, label string, s score) *panel {
	p := newPanel(title, "True σ²", label)
	for m, method := range methods {
		var fits, means plotter.XYs
		for _, l := range r.sweep {
			values := l.scores(m, s)
			means = append(means, plotter.XY{X: l.noise(), Y: mean(values)})
			for _, value := range values {
				fits = append(fits, plotter.XY{X: l.noise(), Y: value})
			}
		}
		p.marks(fits, seriesStyles[m].faint())
		p.legend.Add(method.name, p.line(means, seriesStyles[m].line), p.marks(means, seriesStyles[m].mark))
	}
	p.X.Min = 0
	return p
}

func (r *Results) distancesFigure() figure {
	return figure{flatHeight, []*panel{r.distancePanel("(a) Squared Euclidean", squaredDistance), r.distancePanel("(b) 1 − |cosine|", cosineDistance)}}
}

// distancePanel draws the median as well as the paper's mean, which a few stuck runs can dominate.
func (r *Results) distancePanel(title string, s score) *panel {
	p := r.historyPanel(title, "Hausdorff distance")
	for m, c := range r.histories {
		p.legend.Add(methods[m].name, p.curve(log10(c.across(s, mean)), seriesStyles[m].line))
		thin := seriesStyles[m].line
		thin.Width, thin.Dashes = 0.5, nil
		p.legend.Add("median", p.curve(log10(c.across(s, median)), thin))
	}
	logarithmic(&p.Y)
	return p
}

func (r *Results) likelihoodFigure() figure {
	totals, shares := r.historyPanel("(a) Log-likelihood", "Total over the observations"), r.historyPanel("(b) Normalised", "Share of the whole gain")
	for m, c := range r.histories {
		curve := c.across(logLikelihood, mean)
		totals.legend.Add(methods[m].name, totals.curve(curve, seriesStyles[m].line))
		floats.AddConst(-curve[0], curve)
		floats.Scale(1/last(curve), curve)
		shares.curve(curve, seriesStyles[m].line)
	}
	margin := (totals.Y.Max - totals.Y.Min) / 25
	totals.Y.Min, totals.Y.Max = totals.Y.Min-margin, totals.Y.Max+margin
	return figure{flatHeight, []*panel{totals, shares}}
}

func (r *Results) historyPanel(title, label string) *panel {
	p := newPanel(title+", mean of "+human.Count(r.Starts, "start"), "Iteration", label)
	p.X.Min, p.X.Max = 0, math.Log10(float64(r.Iterations))
	logarithmic(&p.X)
	return p
}

// curve draws a value for each iteration, from the first.
func (p *panel) curve(values []float64, style draw.LineStyle) *plotter.Line {
	points := make(plotter.XYs, len(values))
	for i, value := range values {
		points[i] = plotter.XY{X: math.Log10(float64(i + 1)), Y: value}
	}
	return p.line(points, style)
}

// log10 works in place.
func log10(values []float64) []float64 {
	for i, value := range values {
		values[i] = math.Log10(value)
	}
	return values
}
