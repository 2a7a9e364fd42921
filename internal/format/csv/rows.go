package csv

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

const maxColumns = 1 << 20

// A row is a record, with its cells trimmed.
type row struct {
	line    int
	cells   []string
	comment bool
}

// extent counts the cells up to the last that is not empty.
func (r row) extent() int {
	n := len(r.cells)
	for n > 0 && r.cells[n-1] == "" {
		n--
	}
	return n
}

// filled returns the cells that are not empty.
func (r row) filled() []string {
	return slices.DeleteFunc(slices.Clone(r.cells), func(cell string) bool { return cell == "" })
}

// cell is empty beyond the row's end.
func (r row) cell(j int) string {
	if j >= len(r.cells) {
		return ""
	}
	return r.cells[j]
}

// rows splits lines into cells. A separator of ' ' stands for any run of blanks.
type rows struct {
	*lines
	separator rune
	buffer    *bufio.Reader // shared by the parsers of quoted lines
}

func newRows(src *io.SectionReader, separator rune) *rows {
	return &rows{lines: newLines(src), separator: separator, buffer: bufio.NewReader(nil)}
}

// next returns io.EOF after the last row.
func (r *rows) next() (row, error) {
	text, err := r.lines.next()
	if err != nil {
		return row{}, err
	}
	next := row{line: r.number}
	if r.separator != ' ' && strings.Count(text, string(r.separator)) >= maxColumns {
		return next, tooWide(next.line)
	}
	next.cells, err = r.split(text, false)
	runsOn := errors.Is(err, csv.ErrQuote) && strings.Count(text, `"`)%2 == 1
	if err != nil {
		next.cells, err = r.split(text, true)
	}
	if rest, marked := strings.CutPrefix(strings.TrimSpace(text), "#"); marked && isComment(rest, next.cells) {
		next.cells, err = r.split(strings.TrimLeft(rest, "# "), true)
		next.comment = true
	} else if runsOn {
		if text, err = r.closeQuote(text); err != nil {
			return next, err
		}
		next.cells, err = r.split(text, true)
	}
	if len(next.cells) > maxColumns {
		return next, tooWide(next.line)
	}
	return next, err
}

func tooWide(line int) error {
	return fmt.Errorf("line %d has more than %d cells: save the table as .npy", line, maxColumns)
}

// isComment tells a comment from a row that begins with #N/A, #DIV/0!, or a name such as #12.
func isComment(afterMark string, cells []string) bool {
	if len(cells) == 0 || afterMark == "" || afterMark[0] == ' ' || strings.Contains(cells[0], "=") {
		return true
	}
	isError := strings.HasSuffix(cells[0], "!") || strings.HasSuffix(cells[0], "?") || strings.Trim(cells[0], "#") == "" && len(cells) > 1
	return !isError && !slices.ContainsFunc(cells, isValue)
}

// closeQuote adds the lines that a quoted cell runs over.
func (r *rows) closeQuote(first string) (string, error) {
	const mostLines = 100
	parts, size, start := []string{first}, len(first), r.number
	for len(parts) < mostLines && size < maxLine {
		line, err := r.lines.next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return "", err
		}
		parts, size = append(parts, line), size+len(line)
		if strings.Count(line, `"`)%2 == 1 {
			return strings.Join(parts, " "), nil
		}
	}
	return "", fmt.Errorf("line %d opens a quote that is not closed, so the file may be cut off: close it, or copy the file again", start)
}

func (r *rows) split(text string, lazy bool) (cells []string, err error) {
	switch {
	case strings.Contains(text, `"`):
		if r.separator == ' ' {
			text = strings.TrimSpace(strings.ReplaceAll(text, "\t", " "))
		}
		r.buffer.Reset(strings.NewReader(text))
		parser := csv.NewReader(r.buffer)
		parser.Comma, parser.LazyQuotes, parser.TrimLeadingSpace = r.separator, lazy, r.separator != '\t'
		cells, err = parser.Read()
	case r.separator == ' ':
		cells = strings.FieldsFunc(text, func(c rune) bool { return c == ' ' || c == '\t' })
	default:
		cells = strings.Split(text, string(r.separator))
	}
	for j, cell := range cells {
		cells[j] = strings.TrimSpace(cell)
	}
	return cells, err
}
