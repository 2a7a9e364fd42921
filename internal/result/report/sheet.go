package report

import "math"

// An Image is one input of a scene.
type Image struct {
	Name string
	// Grid is rows × columns, or the number of a table's rows.
	Grid []int
	// Used is true for each pixel that has a row.
	Used []bool
}

// A sheet lays all the inputs side by side, so that a map of them is one picture. Its unit is the pixel.
type sheet struct {
	Width, Height int
	Tiles         []tile
	// Gutter is the room between tiles, and above each for its name. It is 0 if there is only one.
	Gutter int
}

// A tile is an input's place on a sheet. A table is folded, to be read like lines of text.
type tile struct {
	Name       string
	X, Y       int
	Rows, Cols int
	Table      bool
	used       []bool
}

func newSheet(images []Image) *sheet {
	s, area := &sheet{}, 0
	for _, image := range images {
		t := tile{Name: shortName(image.Name), Rows: image.Grid[0], Table: len(image.Grid) == 1, used: image.Used}
		if t.Table {
			t.Cols = min(t.Rows, 10*ceilDiv(int(math.Sqrt(float64(t.Rows))), 10))
			t.Rows = ceilDiv(t.Rows, t.Cols)
		} else {
			t.Cols = image.Grid[1]
		}
		s.Tiles, area = append(s.Tiles, t), area+t.Rows*t.Cols
	}
	side := int(math.Sqrt(float64(area)))
	if len(images) > 1 {
		s.Gutter = side/14 + 1
	}
	x, y := 0, s.Gutter
	for i := range s.Tiles {
		t := &s.Tiles[i]
		if i > 1 && x+t.Cols > 2*side {
			x, y = 0, s.Height+s.Gutter
		}
		t.X, t.Y = x, y
		s.Width, s.Height = max(s.Width, x+t.Cols), max(s.Height, y+t.Rows)
		x += t.Cols + s.Gutter
	}
	return s
}

// tables counts the tiles that are tables.
func (s *sheet) tables() (n int) {
	for _, t := range s.Tiles {
		if t.Table {
			n++
		}
	}
	return n
}

// Noun is the word for an observation.
func (s *sheet) Noun() string {
	if s.tables() == len(s.Tiles) {
		return "row"
	}
	return "pixel"
}

// FrameHeight is that of a map's frame that is 1000 wide: the sheet's shape, within reason.
func (s *sheet) FrameHeight() int { return min(max(1000*s.Height/s.Width, 100), 1250) }

// Wide is whether the maps are better one above another than side by side.
func (s *sheet) Wide() bool { return s.Width > 4*s.Height }

// Named are the tiles whose names are shown.
func (s *sheet) Named() []tile { return first(s.Tiles, mostInputs) }

// A lattice covers a sheet with square cells, each of step × step pixels.
type lattice struct{ rows, cols, step int }

// lattice returns the finest one that has no more than this many cells.
func (s *sheet) lattice(cells int) lattice {
	const longestSide = 16384 // of a canvas, in some browsers
	for step := ceilDiv(max(s.Width, s.Height), longestSide); ; step++ {
		if l := (lattice{ceilDiv(s.Height, step), ceilDiv(s.Width, step), step}); l.cells() <= max(cells, 1) {
			return l
		}
	}
}

func (l lattice) cells() int { return l.rows * l.cols }

func (l lattice) cell(x, y int) int { return y/l.step*l.cols + x/l.step }

// A walker visits the pixels that have rows, in the rows' order.
type walker struct {
	tiles           []tile
	pixel, row, col int
}

// next returns the place of the next row on the sheet.
func (w *walker) next() (x, y int) {
	for {
		t := &w.tiles[0]
		if w.pixel == len(t.used) {
			*w = walker{tiles: w.tiles[1:]}
			continue
		}
		x, y = t.X+w.col, t.Y+w.row
		if w.col++; w.col == t.Cols {
			w.row, w.col = w.row+1, 0
		}
		if w.pixel++; t.used[w.pixel-1] {
			return x, y
		}
	}
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
