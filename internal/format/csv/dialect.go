package csv

import (
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
)

// The first lines of a file settle its form.
const (
	sampleLines = 400
	sampleBytes = 1 << 20
)

// A dialect is a table's punctuation.
type dialect struct {
	separator rune
	mark      mark
}

func (d dialect) describe() string {
	name := map[rune]string{'\t': "tabs", ';': "semicolons", ',': "commas", '|': "bars", ' ': "spaces"}[d.separator]
	return "separated by " + name + [2]string{comma: ", with decimal commas"}[d.mark]
}

// declaration is Excel's first line.
var declaration = regexp.MustCompile(`^(?i)"?sep=([\t;,| ])"?[\t;,]*$`)

// sample returns the first rows that are not empty, with the error that ended them, if any.
func sample(src *io.SectionReader, separator rune) (first []row, err error) {
	rows := newRows(src, separator)
	for size := 0; len(first) < sampleLines && (size < sampleBytes || len(first) < 8); {
		r, err := rows.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return first, err
		}
		if r.extent() > 0 && !declaration.MatchString(rows.scanner.Text()) {
			first, size = append(first, r), size+len(rows.scanner.Bytes())
		}
	}
	return first, nil
}

// findSeparator returns the declared separator, or else the one that leaves most of the text in numbers.
func findSeparator(src *io.SectionReader, p purpose) rune {
	line, _ := newLines(src).next() // an error comes again with the sample
	if match := declaration.FindStringSubmatch(line); match != nil {
		return rune(match[1][0])
	}
	best, bestScore := ';', 0 // a single column may have decimal commas
	var tabbed []row
	for _, separator := range "\t;,| " {
		first, _ := sample(src, separator)
		if separator == '\t' {
			tabbed = first
		} else if separator == ' ' && (best == '\t' || len(tabbed) == 1 && len(tabbed[0].cells) > 1) && !slices.ContainsFunc(tabbed, hasSpacedNumbers) {
			// Spaces belong to headings and names, unless they line the rows up better than tabs do.
			if bestScore > 0 && raggedRows(first) < raggedRows(tabbed) && numericText(first, separator) >= bestScore {
				return separator
			}
			return '\t'
		}
		if separator == ';' && p == forList && isHeadedColumn(first) {
			return separator
		}
		if score := numericText(first, separator); score > bestScore {
			best, bestScore = separator, score
		}
	}
	return best
}

// hasSpacedNumbers is whether a row has several cells, one of which is several numbers.
func hasSpacedNumbers(r row) bool {
	isWord := func(cell string) bool { return parseCell(cell).isWord() }
	return !r.comment && len(r.cells) > 1 && slices.ContainsFunc(r.cells, func(cell string) bool {
		return isWord(cell) && !slices.ContainsFunc(strings.Fields(cell), isWord)
	})
}

// raggedRows counts the rows with values that do not have the usual number of cells.
func raggedRows(first []row) (count int) {
	width := usualExtent(first)
	for _, r := range first {
		if !r.comment && r.extent() != width && len(r.cells) != width && slices.ContainsFunc(strings.Fields(r.cells[r.extent()-1]), isValue) {
			count++
		}
	}
	return count
}

// isHeadedColumn is whether one name stands over numbers such as 100,5.
func isHeadedColumn(first []row) bool {
	return len(first) > 1 && len(first[0].cells) == 1 && parseCell(first[0].cells[0]).isWord() && !strings.Contains(first[0].cells[0], ",") &&
		!slices.ContainsFunc(first[1:], func(r row) bool { return len(r.cells) != 1 || !parseCell(r.cells[0]).valid[comma] })
}

func numericText(first []row, separator rune) (score int) {
	for _, r := range first {
		if r.comment || len(r.cells) < 2 {
			continue
		}
		for _, cell := range r.cells {
			if isValue(strings.TrimSuffix(cell, "%")) {
				score += len(cell) + 1
			} else if separator == ' ' && strings.ContainsAny(cell, ",;") {
				score -= len(cell)
			}
		}
	}
	return score
}
