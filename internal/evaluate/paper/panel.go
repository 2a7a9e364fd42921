package paper

import (
	"cmp"
	"image/color"
	"io"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"
)

// A seriesStyle distinguishes a method: by a colour-blind-safe colour, and in greyscale by its dashes and marks.
type seriesStyle struct {
	line draw.LineStyle
	mark draw.GlyphStyle
}

func newSeriesStyle(c color.Color, shape draw.GlyphDrawer, dashes ...vg.Length) seriesStyle {
	return seriesStyle{draw.LineStyle{Color: c, Width: 1.3, Dashes: dashes}, draw.GlyphStyle{Color: c, Radius: 2.2, Shape: shape}}
}

// faint is the mark of one fit among many.
func (l seriesStyle) faint() draw.GlyphStyle {
	c := color.NRGBAModel.Convert(l.mark.Color).(color.NRGBA)
	c.A = 90
	return draw.GlyphStyle{Color: c, Radius: 1.3, Shape: l.mark.Shape}
}

var (
	seriesStyles = [methodCount]seriesStyle{
		spiked:   newSeriesStyle(color.NRGBA{0, 114, 178, 255}, draw.CircleGlyph{}),
		gaussian: newSeriesStyle(color.NRGBA{213, 94, 0, 255}, draw.PyramidGlyph{}, 4, 2),
	}
	truthLine = draw.LineStyle{Color: color.Gray{40}, Width: 0.6}
)

// A panel is one plot. It keeps the first error of what is added to it.
type panel struct {
	*plot.Plot
	legend plot.Legend // drawn beside the panels, where it hides no data
	err    error
}

func newPanel(title, x, y string) *panel {
	sans := func(size vg.Length) font.Font { return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size} }
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, x, y
	p.Title.TextStyle.Font, p.Title.Padding = sans(9.5), 6
	legend := plot.NewLegend()
	legend.TextStyle.Font, legend.Padding, legend.Top, legend.Left = sans(8), 5, true, true
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Label.Padding = sans(9), 4
		axis.Tick.Label.Font, axis.Tick.Length, axis.Tick.Marker = sans(8), 4, plot.TickerFunc(roundTicks)
	}
	return &panel{Plot: p, legend: legend}
}

func (p *panel) line(points plotter.XYs, style draw.LineStyle) *plotter.Line {
	p.add(points, &plotter.Line{XYs: points, LineStyle: style})
	return &plotter.Line{LineStyle: style}
}

func (p *panel) marks(points plotter.XYs, style draw.GlyphStyle) *plotter.Scatter {
	p.add(points, &plotter.Scatter{XYs: points, GlyphStyle: style})
	return &plotter.Scatter{GlyphStyle: style}
}

func (p *panel) add(points plotter.XYs, drawn plot.Plotter) {
	for _, point := range points {
		p.err = cmp.Or(p.err, plotter.CheckFloats(point.X, point.Y))
	}
	p.Add(drawn)
}

// roundTicks marks a few multiples of 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	const maxSteps = 7
	step := math.Pow(10, math.Floor(math.Log10((high-low)/maxSteps)))
	for _, factor := range []float64{2, 2.5, 2} {
		if step*maxSteps < high-low {
			step *= factor
		}
	}
	for i := int(math.Ceil(low / step)); float64(i)*step <= high; i++ {
		ticks = append(ticks, plot.Tick{Value: float64(i) * step, Label: tickLabel(float64(i) * step)})
	}
	return ticks
}

func tickLabel(value float64) string {
	return strings.Replace(strconv.FormatFloat(value, 'f', -1, 32), "-", "−", 1)
}

// logarithmic labels an axis whose values are log₁₀, and widens it to powers of ten.
// With plot.LogScale, an axis's own label would squeeze the panel.
func logarithmic(axis *plot.Axis) {
	low := int(math.Floor(axis.Min))
	high := max(int(math.Ceil(axis.Max)), low+1)
	var ticks plot.ConstantTicks
	for power := low; power <= high; power++ {
		ticks = append(ticks, plot.Tick{Value: float64(power), Label: tickLabel(math.Pow10(power))})
		for multiple := 2.0; multiple < 10 && power < high; multiple++ {
			ticks = append(ticks, plot.Tick{Value: float64(power) + math.Log10(multiple)})
		}
	}
	axis.Min, axis.Max, axis.Tick.Marker = float64(low), float64(high), ticks
}

// A figure is a row of panels, as wide as a journal's page.
type figure struct {
	height vg.Length
	panels []*panel
}

const figureWidth, legendWidth = 7 * vg.Inch, 0.78 * vg.Inch

func (f figure) writePNG(w io.Writer) error {
	return f.write(w, vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(figureWidth, f.height), vgimg.UseDPI(200))})
}

func (f figure) writeSVG(w io.Writer) error { return f.write(w, vgsvg.New(figureWidth, f.height)) }

func (f figure) write(w io.Writer, canvas vg.CanvasWriterTo) error {
	page := draw.New(canvas)
	tiles := draw.Tiles{Rows: 1, Cols: len(f.panels), PadX: 14, PadTop: 6, PadBottom: 6, PadLeft: 6, PadRight: legendWidth + 10}
	for i, p := range f.panels {
		if p.err != nil {
			return p.err
		}
		p.Draw(tiles.At(page, i, 0))
	}
	f.panels[0].legend.Draw(draw.Crop(page, figureWidth-legendWidth, 0, 0, -26))
	_, err := canvas.WriteTo(w)
	return err
}
