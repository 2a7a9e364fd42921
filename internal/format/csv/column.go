package csv

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/sys/memory"
)

// A sighting is the first cell of some kind. Its zero value is none.
type sighting struct {
	line int
	cell string
}

func (s *sighting) see(line int, cell string) {
	if s.line == 0 {
		*s = sighting{line, strings.Clone(cell)} // a part of a line would keep all of it in memory
	}
}

func (s sighting) String() string { return fmt.Sprintf("%.24q on line %d", s.cell, s.line) }

// A column is a heading, and a summary of the cells below it.
type column struct {
	heading
	numbers, words int
	word           sighting
	// For each decimal mark: a number that rules it out, and one that then has thousands separators.
	against, grouped [2]sighting
	// steps counts the cells that are one more than the cell above, which was previous.
	steps    int
	previous float64
	// head has the first cells of a column that may hold coordinates or the band axis.
	head []string
}

func (c *column) add(line int, cell string) {
	n := parseCell(cell)
	switch {
	case n.isWord():
		c.words++
		c.word.see(line, cell)
	case !n.isMissing():
		if c.numbers++; c.numbers > 1 && n.value[point] == c.previous+1 {
			c.steps++
		}
		c.previous = n.value[point]
		for m := range n.valid {
			if !n.valid[m] {
				c.against[m].see(line, cell)
			} else if n.grouped[m] {
				c.grouped[m].see(line, cell)
			}
		}
	}
}

// isNumeric is whether a column is meant to hold numbers, whatever strays it has.
func (c *column) isNumeric() bool { return c.numbers > 0 && c.numbers >= c.words }

// isWhole is whether no cell has a decimal mark.
func (c *column) isWhole() bool { return c.against == [2]sighting{} && c.grouped == [2]sighting{} }

// find returns the first numeric column with a role, or −1.
func (t *table) find(r role) int {
	for j := range t.columns {
		if t.columns[j].role == r && t.columns[j].isNumeric() {
			return j
		}
	}
	return -1
}

// where returns the columns that pass a test.
func (t *table) where(test func(*column) bool) (columns []int) {
	for j := range t.columns {
		if test(&t.columns[j]) {
			columns = append(columns, j)
		}
	}
	return columns
}

// headValues returns the numbers in a column's head.
func (t *table) headValues(j int) []float64 { return t.numbersOf(row{cells: t.columns[j].head}) }

// values returns a whole column, once the decimal mark is settled.
func (t *table) values(ctx context.Context, j int) ([]float64, error) {
	if err := memory.From(ctx).Check(8 * float64(t.rows)); err != nil {
		return nil, err
	}
	values := make([]float64, 0, t.rows)
	if head := t.columns[j].head; len(head) == t.rows {
		for _, cell := range head {
			values = append(values, parseCell(cell).value[t.mark])
		}
		return values, nil
	}
	err := t.read(ctx, []int{j}, func(box cube.Box) error { values = append(values, box.Values...); return nil })
	return values, err
}

// repeats is whether a quarter or more of the first rows have, in these columns, the cells of an earlier row.
func (t *table) repeats(columns ...int) bool {
	seen, rows := map[string]bool{}, min(t.rows, headRows)
	for i := range rows {
		var key strings.Builder
		for _, j := range columns {
			key.WriteString(row{cells: t.columns[j].head}.cell(i) + "\x00")
		}
		seen[key.String()] = true
	}
	return 4*len(seen) <= 3*rows
}

func (t *table) columnName(j int) string {
	if name := t.columns[j].name; name != "" {
		return fmt.Sprintf("%d (%.24q)", j+1, name)
	}
	return fmt.Sprint(j + 1)
}

// settle refuses words in the columns that will be read, and finds the decimal mark that suits them all.
func (t *table) settle(columns ...int) error {
	var against, grouped [2]sighting
	for _, j := range columns {
		c := &t.columns[j]
		if c.words > 0 {
			return t.strayWord(j)
		}
		for m := range against {
			against[m], grouped[m] = cmp.Or(against[m], c.against[m]), cmp.Or(grouped[m], c.grouped[m])
		}
	}
	const remedy = "save the table with commas between cells, decimal points, and no thousands separators"
	t.mark = point
	semicolons := t.separator == ';' && len(t.columns) > 1
	switch {
	case against[point].line > 0 && against[comma].line > 0:
		return fmt.Errorf("%v has a decimal comma, but %v has a point: %s", against[point], against[comma], remedy)
	case against[point].line > 0:
		t.mark = comma
	case against[comma].line > 0:
	case isAmbiguous(grouped[point]) && semicolons:
		t.mark = comma
		t.warn("the comma of %v is read as a decimal comma, as is usual with semicolons: if it separates thousands, %s", grouped[point], remedy)
	case isAmbiguous(grouped[point]), isAmbiguous(grouped[comma]) && semicolons && t.purpose != forList:
		return fmt.Errorf("%v may have decimals or a thousands separator: %s", cmp.Or(grouped[point], grouped[comma]), remedy)
	case isAmbiguous(grouped[comma]) && t.separator == '\t':
		t.warn("the point of %v is read as a decimal point: if it separates thousands, %s", grouped[comma], remedy)
	}
	if s := grouped[t.mark]; s.line > 0 {
		t.warn("%v is read as %v, with a thousands separator: if that is wrong, %s", s, parseCell(s.cell).value[t.mark], remedy)
	}
	return nil
}

func (t *table) strayWord(j int) error {
	word, remedy := t.columns[j].word, "put a number there, or NA for no data"
	if word.line == t.firstLine && !t.headed && t.purpose == forSpectra {
		remedy += "; if the line is a header, give --header yes"
	}
	return fmt.Errorf("line %d has %.24q among the numbers of column %s: %s", word.line, word.cell, t.columnName(j), remedy)
}

func isAmbiguous(s sighting) bool { return s.line > 0 && strings.ContainsAny(s.cell, ".,") }

func isNotFinite(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }
