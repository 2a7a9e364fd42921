package report

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/smmgpu/smmgpu/internal/cube"
)

// A Comparison is several methods' segmentations of one input.
type Comparison struct {
	// Name is the input's path. Grid is rows × columns, or the number of a table's rows.
	Name string
	Grid []int
	// Spectral describes all the input's bands, and Kept are the indices of those that the spectra have.
	Spectral cube.Spectral
	Kept     []int
	Command  string
	Warnings []string
	// Truth, if set, has a class for each pixel of the grid, numbered as in its file: 0 or less is unlabelled.
	// Each class is drawn in the colour of the first method's label that it best matches.
	Truth   []int32
	Methods []Method
}

// A Method is one segmentation of a Comparison.
type Method struct {
	Name string
	// Labels has a value for each pixel of the grid, matched to the first method's: −1 where it was left out.
	Labels []int32
	// Spectra has a row for each label, and a column for each kept band. They are drawn as they are.
	Spectra [][]float64
	// Each of these is nil where there is none.
	NoiseVariance, AdjustedRand, MutualInformation *float64
	Seconds                                        float64
	Note                                           string
}

type comparisonPage struct {
	page
	Scores   table
	Maps     []panel
	Spectra  []*chart
	Commands []Fact
}

// WriteComparison writes the page of a comparison.
func WriteComparison(w io.Writer, c Comparison) error {
	if len(c.Methods) == 0 {
		return errors.New("there is no method to compare")
	}
	s, k := newMosaic([]Image{{Name: c.Name, Grid: c.Grid}}), 0
	for _, m := range c.Methods {
		k = max(k, len(m.Spectra), int(slices.Max(m.Labels))+1)
	}
	leading := segmentation{s, [][]int32{c.Methods[0].Labels}, k}
	_, counts := leading.counts()
	p := comparisonPage{page: newPage("Comparison of methods", leading, counts, c.Warnings), Scores: c.scores(), Spectra: c.spectra()}
	p.Headlines = []Fact{{"Components", integer(k)}, {s.Noun() + "s", integer(sum(counts))}, {"Bands", integer(len(c.Kept))}}
	p.Commands = []Fact{{"To repeat this comparison", clip(c.Command, maxCommandLength)}}

	maxBytes := (labelBytes + responsibilityBytes + layerBytes) / (len(c.Methods) + 1)
	for _, m := range c.Methods {
		one, err := segmentation{s, [][]int32{m.Labels}, k}.panel(clip(m.Name, maxNameLength), clip(m.Note, maxTextLength), maxBytes)
		if err != nil {
			return err
		}
		p.Maps = append(p.Maps, one)
	}
	if c.Truth != nil {
		labels, classes := recolor(c.Truth, c.Methods[0].Labels, k)
		caption := fmt.Sprintf("Each class has the colour of its best match in the first map. Unlabelled %ss are blank.", s.Noun())
		one, err := segmentation{s, [][]int32{labels}, classes}.panel("Truth", caption, maxBytes)
		if err != nil {
			return err
		}
		p.Maps = append(p.Maps, one)
	}
	return render(w, "comparison.html", p)
}

// scores leaves out a column that no method has.
func (c Comparison) scores() table {
	t := table{Headings: []string{"Method"}}
	for _, m := range c.Methods {
		t.Rows = append(t.Rows, row{Cells: []string{clip(m.Name, maxNameLength)}})
	}
	for _, column := range []struct {
		heading string
		of      func(Method) *float64
	}{
		{"Adjusted Rand index", func(m Method) *float64 { return m.AdjustedRand }},
		{"Normalised mutual information", func(m Method) *float64 { return m.MutualInformation }},
		{"Noise variance", func(m Method) *float64 { return m.NoiseVariance }},
		{"Seconds", func(m Method) *float64 { return &m.Seconds }},
	} {
		if slices.ContainsFunc(c.Methods, func(m Method) bool { return column.of(m) != nil }) {
			t.Headings = append(t.Headings, column.heading)
			for i, m := range c.Methods {
				t.Rows[i].Cells = append(t.Rows[i].Cells, optional(column.of(m), 3))
			}
		}
	}
	return t
}

// spectra draws each method's on the same axes.
func (c Comparison) spectra() (charts []*chart) {
	b := newBands(c.Spectral, c.Kept)
	var all []series
	for _, m := range c.Methods {
		all = append(all, b.series(m.Spectra)...)
	}
	frame := chart{Style: b.style, X: b.axis, Y: axis{includeZero: true}}
	frame.setRange(all)
	for _, m := range c.Methods {
		own := frame
		own.Title = clip(m.Name, maxNameLength)
		own.draw(b.series(m.Spectra), 3*spectrumPoints/len(c.Methods))
		charts = append(charts, &own)
	}
	return charts
}

// recolor pairs classes with labels, the greatest overlap first. A class that is left over gets a new label, from k on.
func recolor(truth, labels []int32, k int) (recolored []int32, _ int) {
	overlaps := map[[2]int32]int{}
	for i, class := range truth {
		if class > 0 && labels[i] >= 0 {
			overlaps[[2]int32{class, labels[i]}]++
		}
	}
	labelOf, taken := map[int32]int32{}, make([]bool, k)
	for _, pair := range slices.SortedFunc(maps.Keys(overlaps), func(a, b [2]int32) int {
		return cmp.Or(overlaps[b]-overlaps[a], slices.Compare(a[:], b[:]))
	}) {
		if _, paired := labelOf[pair[0]]; !paired && !taken[pair[1]] {
			labelOf[pair[0]], taken[pair[1]] = pair[1], true
		}
	}
	recolored = make([]int32, len(truth))
	for i, class := range truth {
		label, paired := labelOf[class]
		if class <= 0 {
			label = -1
		} else if !paired {
			label, labelOf[class] = int32(k), int32(k)
			k++
		}
		recolored[i] = label
	}
	return recolored, k
}
