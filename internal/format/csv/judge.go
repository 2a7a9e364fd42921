package csv

import "slices"

const readAsHeader = "line %d is read as a header, for its numbers are in order and unlike the rest: if it is a spectrum, give --header no; --header yes confirms"

func (t *table) numbersOf(r row) (values []float64) {
	for _, cell := range r.cells {
		if n := parseCell(cell); n.isNumber() {
			values = append(values, n.likely(t.mark))
		}
	}
	return values
}

// isHeader judges a first row that has numbers in it.
func (t *table) isHeader(top row, below []row, forced *bool, headedByComment bool) bool {
	values := t.numbersOf(top)
	// Above numbers, a word or an empty corner is a sign of a header, but may be a fault in a first row of data.
	corner := top.cells[0] == "" && below[0].cells[0] != ""
	wordOverNumber := false
	for j, cell := range top.cells {
		wordOverNumber = wordOverNumber || parseCell(cell).isWord() && parseCell(below[0].cell(j)).isNumber()
	}
	switch {
	case hasMeaning(top) && (wordOverNumber || !hasMeaning(below[0])), wordOverNumber && len(values) < top.extent()/2:
		return true
	case forced != nil:
		return *forced
	case corner && namesRows(below, 0) && (isOrdered(values) || isCounting(values)):
		return true
	case corner && top.cell(1) == "" && below[0].cell(1) != "" && t.purpose == forSpectra && t.isPositions(top.cells[min(2, len(top.cells)):]):
		return true
	case t.purpose != forSpectra || headedByComment || len(values) < 2:
		return false
	}
	if len(values) > 2 && top.cells[0] == top.cells[1] && values[0] == 0 && t.isEvenRow(values[2:], below, 2) {
		top.cells[0], top.cells[1] = "", "" // zeros fill the corner of a map saved as a matrix
		t.warn(readAsHeader, top.line)
		return true
	}
	apart, positive, counting := t.standsApart(top, below), slices.Min(values) > 0, isCounting(values)
	unordered := len(slices.DeleteFunc(slices.Clone(below), func(r row) bool { return isOrdered(t.numbersOf(r)) }))
	switch ordered := isOrdered(values); {
	case ordered && (positive || counting) && (apart || len(values) >= 6 && 2*unordered > len(below)), positive && t.isEvenRow(values, below, 0):
		t.warn(readAsHeader, top.line)
		return true
	case ordered || apart && positive:
		t.mayBeHeaded = true
	}
	return false
}

// isPositions is whether the cells are three or more numbers in order, or nearly.
func (t *table) isPositions(cells []string) bool {
	values := t.numbersOf(row{cells: cells})
	return len(values) >= 3 && len(values) == row{cells: cells}.extent() && (isOrdered(values) || isEven(values))
}

// isEvenRow is whether the values are evenly spaced, and most rows below, from this column on, are not.
func (t *table) isEvenRow(values []float64, below []row, from int) bool {
	return isEven(values) && len(below) < 2*len(slices.DeleteFunc(slices.Clone(below), func(r row) bool {
		return isEven(t.numbersOf(row{cells: r.cells[min(from, len(r.cells)):]}))
	}))
}

// isSecondHeader is whether a row of wavelengths or m/z follows a row of names.
func (t *table) isSecondHeader(names row, body []row, forced *bool) bool {
	const enough = 3 // numbers in the row, and rows below it
	values := t.numbersOf(body[0])
	settlesBands := func(cell string) bool { h := parseHeading(cell); return h.role == axis || h.position.isNumber() }
	if t.purpose != forSpectra || len(values) < enough || len(body) <= enough || slices.ContainsFunc(names.cells, settlesBands) ||
		!isOrdered(values) || slices.Min(values) <= 0 || !t.standsApart(body[0], body[1:]) {
		return false
	}
	if forced == nil {
		t.warn(readAsHeader, body[0].line)
	}
	return forced == nil || *forced
}

// standsApart is whether most numbers of a row lie outside their column's range by more than its length.
func (t *table) standsApart(top row, below []row) bool {
	votes := 0
	for j, cell := range top.cells {
		var values []float64
		for _, r := range below {
			if n := parseCell(r.cell(j)); n.isNumber() {
				values = append(values, n.likely(t.mark))
			}
		}
		if n := parseCell(cell); n.isNumber() && len(values) > 1 {
			low, high := slices.Min(values), slices.Max(values)
			if votes--; n.likely(t.mark) < low-(high-low) || n.likely(t.mark) > high+(high-low) {
				votes += 2
			}
		}
	}
	return votes > 0
}
