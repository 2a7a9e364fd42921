package csv

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/width"
)

// A mark is what comes before a number's decimals.
type mark int

const (
	point mark = iota
	comma
)

// A number is a cell as each decimal mark would have it. No data is NaN.
type number struct {
	value [2]float64
	// valid is whether it is a number at all, and grouped whether it then has thousands separators.
	valid, grouped [2]bool
}

func (n number) under(m mark) (float64, bool) { return n.value[m], n.valid[m] }
func (n number) isWord() bool                 { return !n.valid[point] && !n.valid[comma] }
func (n number) isMissing() bool              { return math.IsNaN(n.value[point]) }
func (n number) isNumber() bool               { return !n.isWord() && !n.isMissing() }

// likely reads it under one mark if it can, and else under the other.
func (n number) likely(m mark) float64 {
	if !n.valid[m] {
		m = 1 - m
	}
	return n.value[m]
}

// isValue is whether a cell has a number, or says that it has none.
func isValue(cell string) bool { return cell != "" && !parseCell(cell).isWord() }

var (
	noData = []string{"", "na", "n/a", "#n/a", "#na", "<na>", "nan", "-nan", "null", "none", "#nv", "#n/d", "#n/b", "?"}
	// withThousands matches, for each mark, a whole part in groups of three, and the rest.
	withThousands = [2]*regexp.Regexp{
		regexp.MustCompile(`^([-+]?[1-9]\d{0,2}(?:[,'’ \x{a0}\x{202f}\x{2009}]\d{3})+)(\.\d*)?$`),
		regexp.MustCompile(`^([-+]?[1-9]\d{0,2}(?:[.'’ \x{a0}\x{202f}\x{2009}]\d{3})+)(,\d*)?$`),
	}
)

func parseCell(cell string) (n number) {
	if n, ok := parseSimple(cell); ok {
		return n
	}
	return parseAny(cell)
}

// parseSimple is the fast path: a number with no separator but its decimal mark.
func parseSimple(cell string) (n number, ok bool) {
	m, at := point, strings.IndexByte(cell, '.')
	if at < 0 {
		if at = strings.IndexByte(cell, ','); at >= 0 {
			m, cell = comma, cell[:at]+"."+cell[at+1:]
		}
	}
	value, ok := parseFloat(cell)
	if !ok {
		return n, false
	}
	n.value[m], n.valid[m] = value, true
	whole := strings.TrimLeft(cell[:max(at, 0)], "+-")
	switch {
	case at < 0:
		n.value[comma], n.valid[comma] = value, true
	case len(cell)-at == 4 && len(whole) >= 1 && len(whole) <= 3 && whole[0] != '0' && !strings.ContainsAny(cell[at:], "eE"):
		n.value[1-m], n.valid[1-m], n.grouped[1-m] = math.Round(value*1000), true, true
	}
	return n, true
}

func parseAny(cell string) (n number) {
	if slices.Contains(noData, strings.ToLower(cell)) {
		return number{value: [2]float64{math.NaN(), math.NaN()}, valid: [2]bool{true, true}}
	}
	cell = strings.ReplaceAll(width.Fold.String(cell), "−", "-")
	for m, other := range [2]string{",", "."} {
		text := cell
		if match := withThousands[m].FindStringSubmatch(cell); match != nil {
			text, n.grouped[m] = strings.Map(dropSeparator, match[1])+match[2], true
		}
		if !strings.Contains(text, other) {
			n.value[m], n.valid[m] = parseFloat(strings.Replace(text, ",", ".", 1))
		}
	}
	return n
}

func dropSeparator(r rune) rune {
	if r == '-' || '0' <= r && r <= '9' {
		return r
	}
	return -1
}

// parseFloat takes decimal numbers and infinities, and none of Go's other forms.
func parseFloat(text string) (float64, bool) {
	value, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(value) || strings.IndexByte(text, '_') >= 0 || strings.IndexByte(text, 'x') >= 0 || strings.IndexByte(text, 'X') >= 0 {
		return 0, false
	}
	return value, true
}
