package compare

import (
	"io"
	"strings"

	"github.com/smmgpu/smmgpu/internal/cube/prepare"
	"github.com/smmgpu/smmgpu/internal/format/npy"
	"github.com/smmgpu/smmgpu/internal/format/picture"
	"github.com/smmgpu/smmgpu/internal/result"
	"github.com/smmgpu/smmgpu/internal/result/report"
	"github.com/smmgpu/smmgpu/internal/sys/atomicfile"
	"github.com/smmgpu/smmgpu/internal/text/strictjson"
)

// Page is the file that shows a comparison.
const Page = "comparison.html"

// A Comparison is what compare prints, and writes to comparison.json. Scripts depend on its keys.
type Comparison struct {
	Input         string            `json:"input"`
	Out           string            `json:"out"`
	Grid          []int             `json:"grid"`
	Pixels        prepare.Pixels    `json:"pixels"`
	Bands         result.BandCounts `json:"bands"`
	Normalization string            `json:"normalization"`
	Components    int               `json:"k"`
	Truth         *TruthCounts      `json:"truth,omitempty"`
	Methods       []*Method         `json:"methods"`
	Interrupted   bool              `json:"interrupted"`
	Command       string            `json:"command"`
	Warnings      []string          `json:"warnings"`
}

// TruthCounts count what is scored: the pixels that are both labelled and used.
type TruthCounts struct {
	Path    string `json:"path"`
	Classes int    `json:"classes"`
	Pixels  int    `json:"pixels"`
}

// files are what a comparison with these baselines adds to a result. They read the job only as they are written.
func (j *job) files(baselines []*Method) []atomicfile.File {
	files := []atomicfile.File{
		{Path: "comparison.json", Write: j.writeJSON},
		{Path: Page, Write: func(w io.Writer) error { return report.WriteComparison(w, j.page()) }},
	}
	grid := j.Grid
	for _, m := range baselines {
		files = append(files, atomicfile.File{Path: m.Name + "_labels.npy", Write: func(w io.Writer) error { return npy.Write(w, grid, m.labels) }})
		if len(grid) == 2 {
			files = append(files, atomicfile.File{Path: m.Name + "_labels.png", Write: func(w io.Writer) error { return picture.WriteLabels(w, grid, m.labels, j.Components) }})
		}
		for _, s := range m.spectra {
			files = append(files, atomicfile.File{Path: m.Name + "_" + s.kind + ".csv", Write: func(w io.Writer) error { return result.WriteSpectra(w, j.rows.Recipe, s.rows) }})
		}
	}
	return files
}

func (c *Comparison) writeJSON(w io.Writer) error {
	text, err := strictjson.Marshal(c)
	if err == nil {
		_, err = w.Write(text)
	}
	return err
}

func (j *job) page() report.Comparison {
	rows := j.rows
	page := report.Comparison{Name: j.Input, Grid: j.Grid, Spectral: rows.Spectral, Kept: rows.Bands.Kept, Command: j.Command, Warnings: j.Warnings, Truth: j.truth}
	for _, m := range j.Methods {
		page.Methods = append(page.Methods, report.Method{
			Name: m.Title, Labels: m.labels, Spectra: m.spectra[0].rows, Seconds: m.Seconds, Note: strings.Join(m.Notes, " "),
			NoiseVariance: m.NoiseVariance, AdjustedRand: m.AdjustedRand, MutualInformation: m.MutualInformation,
		})
	}
	return page
}
