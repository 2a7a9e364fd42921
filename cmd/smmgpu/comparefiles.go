package main

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/smmgpu/smmgpu/internal/cube/prepare"
	"github.com/smmgpu/smmgpu/internal/format/npy"
	"github.com/smmgpu/smmgpu/internal/format/picture"
	"github.com/smmgpu/smmgpu/internal/result"
	"github.com/smmgpu/smmgpu/internal/result/report"
	"github.com/smmgpu/smmgpu/internal/sys/atomicfile"
	"github.com/smmgpu/smmgpu/internal/text/human"
	"github.com/smmgpu/smmgpu/internal/text/strictjson"
)

const comparisonPage = "comparison.html"

// A comparison is what compare prints, and writes to comparison.json. Scripts depend on its keys.
type comparison struct {
	Input         string         `json:"input"`
	Out           string         `json:"out"`
	Grid          []int          `json:"grid"`
	Pixels        prepare.Pixels `json:"pixels"`
	Bands         bandCounts     `json:"bands"`
	Normalization string         `json:"normalization"`
	Components    int            `json:"k"`
	Truth         *truthCounts   `json:"truth,omitempty"`
	Methods       []*method      `json:"methods"`
	Interrupted   bool           `json:"interrupted"`
	Command       string         `json:"command"`
	Warnings      []string       `json:"warnings"`
}

// truthCounts count what is scored: the pixels that are both labelled and used.
type truthCounts struct {
	Path    string `json:"path"`
	Classes int    `json:"classes"`
	Pixels  int    `json:"pixels"`
}

func (c *comparison) text() string {
	cell := func(format string, x *float64) string {
		if x == nil {
			return "-"
		}
		return fmt.Sprintf(format, *x)
	}
	var t, notes strings.Builder
	line := func(title, rand, information, noise, seconds string) {
		fmt.Fprintf(&t, "  %-16s", title)
		if c.Truth != nil {
			fmt.Fprintf(&t, " %15s %20s", rand, information)
		}
		fmt.Fprintf(&t, " %16s %9s\n", noise, seconds)
	}
	fmt.Fprintf(&t, "%s: %s; %s; normalisation %s\n\n", human.Line(c.Input), describePixels(c.Pixels), c.Bands.text(), c.Normalization)
	line("method", "adjusted Rand", "mutual information", "noise variance", "seconds")
	for _, m := range c.Methods {
		line(m.title, cell("%.4f", m.AdjustedRand), cell("%.4f", m.MutualInformation), cell("%.4g", m.NoiseVariance), cell("%.2f", &m.Seconds))
		for _, note := range m.Notes {
			fmt.Fprintf(&notes, "%s: %s\n", m.title, note)
		}
	}
	if c.Truth != nil {
		fmt.Fprintf(&notes, "Scored on %d pixels in %d classes; 1 is perfect.\n", c.Truth.Pixels, c.Truth.Classes)
	}
	return fmt.Sprintf("%s\n%sWrote %s.\n", &t, &notes, human.Line(filepath.Join(c.Out, comparisonPage)))
}

// files are what a comparison with these baselines adds to a result. They read the job only as they are written.
func (j *compareJob) files(in *invocation, baselines []*method) []atomicfile.File {
	files := []atomicfile.File{
		{Path: "comparison.json", Write: j.writeJSON},
		{Path: comparisonPage, Write: func(w io.Writer) error { return report.WriteComparison(w, j.page(in)) }},
	}
	grid := j.fit.images[0].Grid
	for _, m := range baselines {
		files = append(files, atomicfile.File{Path: m.Name + "_labels.npy", Write: func(w io.Writer) error { return npy.Write(w, grid, m.labels) }})
		if len(grid) == 2 {
			files = append(files, atomicfile.File{Path: m.Name + "_labels.png", Write: func(w io.Writer) error { return picture.WriteLabels(w, grid, m.labels, j.K) }})
		}
		for _, s := range m.spectra {
			files = append(files, atomicfile.File{Path: m.Name + "_" + s.kind + ".csv", Write: func(w io.Writer) error { return result.WriteSpectra(w, j.fit.rows.Recipe, s.rows) }})
		}
	}
	return files
}

func (c *comparison) writeJSON(w io.Writer) error {
	text, err := strictjson.Marshal(c)
	if err == nil {
		_, err = w.Write(text)
	}
	return err
}

func (j *compareJob) page(in *invocation) report.Comparison {
	rows := j.fit.rows
	page := report.Comparison{Name: in.input(), Grid: j.Grid, Spectral: rows.Spectral, Kept: rows.Bands.Kept, Command: j.Command, Warnings: j.Warnings, Truth: j.truth}
	for _, m := range j.Methods {
		page.Methods = append(page.Methods, report.Method{
			Name: m.title, Labels: m.labels, Spectra: m.spectra[0].rows, Seconds: m.Seconds, Note: strings.Join(m.Notes, " "),
			NoiseVariance: m.NoiseVariance, AdjustedRand: m.AdjustedRand, MutualInformation: m.MutualInformation,
		})
	}
	return page
}
