// Package grid finds the neighbours of pixels, in images that may have holes.
package grid

// An Image is rows × columns of pixels. Used says, row by row, which are observations; if it is nil, all are.
type Image = struct {
	Rows, Cols int
	Used       []bool
}

// A Row is a row of pixels, with the rows above and below it. Each entry is an
// observation's index, or −1 for none. The image is padded with −1 on all four sides.
type Row struct{ Above, Own, Below []int }

// Rows numbers the observations of each image in turn, and returns all their rows.
func Rows[I ~Image](images []I) (rows []Row) {
	next := 0
	for _, image := range images {
		im := Image(image)
		width := im.Cols + 2
		padded := make([]int, (im.Rows+2)*width)
		for at := range padded {
			row, col := at/width-1, at%width-1
			if padded[at] = -1; row >= 0 && row < im.Rows && col >= 0 && col < im.Cols && (im.Used == nil || im.Used[row*im.Cols+col]) {
				padded[at], next = next, next+1
			}
		}
		for row := range im.Rows {
			rows = append(rows, Row{padded[row*width:][:width], padded[(row+1)*width:][:width], padded[(row+2)*width:][:width]})
		}
	}
	return rows
}

// Neighbours returns the eight entries around Own[col], in reading order.
func (r Row) Neighbours(col int) [8]int {
	return [8]int{r.Above[col-1], r.Above[col], r.Above[col+1], r.Own[col-1], r.Own[col+1], r.Below[col-1], r.Below[col], r.Below[col+1]}
}

// NeighboursOf returns the neighbours of observations whose indices ascend. One that lies in no row has none.
func NeighboursOf(rows []Row, indices []int) [][8]int {
	all := make([][8]int, 0, len(indices))
	for _, row := range rows {
		for col, index := range row.Own {
			if len(all) < len(indices) && index == indices[len(all)] {
				all = append(all, row.Neighbours(col))
			}
		}
	}
	for len(all) < len(indices) {
		all = append(all, [8]int{-1, -1, -1, -1, -1, -1, -1, -1})
	}
	return all
}
