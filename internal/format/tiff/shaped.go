package tiff

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/text/human"
)

// shaped is the description that Python's tifffile gives an array. The last axes make a page.
type shaped struct {
	Shape []int32
	Axes  string
	// Truncated is whether only the first page has a directory.
	Truncated bool
}

// readShaped reads pages that have tifffile's description, or none that means anything.
func (s *stack) readShaped(description string) error {
	dims, axes, truncated := parseShaped(description)
	page, values := s.pages[0].shape(), 1.0
	for _, n := range dims {
		values *= float64(n)
	}
	pages := values / float64(page.width) / float64(page.height) / float64(page.samples)
	isCube := len(dims) == 3 && page.samples == 1 && dims[1] == page.height && dims[2] == page.width
	switch {
	case isCube && len(s.pages) > dims[0]:
		s.warn("it holds more than one array: the first, of %s, is read; save another alone to read that", human.Shape(dims))
		s.pages = s.pages[:dims[0]]
	case isCube && (truncated || len(s.pages) > 1):
		if err := s.expectPages(dims[0]); err != nil {
			return err
		}
	case len(dims) > 3 && (truncated || pages > 1 && len(s.pages) > 1):
		return fmt.Errorf("it holds an array of %s, and only one axis can be the bands: save one slice of three axes", human.Shape(dims))
	case truncated && pages > 1:
		return unsupported("a truncated stack of " + human.Shape(dims))
	default:
		s.notePages()
		return nil
	}
	switch {
	case strings.HasPrefix(axes, "YX"):
		s.Axes = []string{cube.Cols, cube.Bands, cube.Rows}
		s.note("its axes are %s, so each page is read as a row of the image", human.Line(axes))
	case axes == "":
		s.warn("its %d pages are read as bands: if the array of %s that was saved is rows × columns × bands, give --axes cols,bands,rows",
			dims[0], human.Shape(dims))
	default:
		s.notePages()
	}
	return nil
}

// parseShaped leaves out the axes of length 1. Any other description has no axes.
func parseShaped(description string) (dims []int, axes string, truncated bool) {
	var array shaped
	if json.Unmarshal([]byte(description), &array) != nil || slices.ContainsFunc(array.Shape, func(n int32) bool { return n < 1 }) {
		return nil, "", false
	}
	for i, n := range array.Shape {
		if n == 1 {
			continue
		}
		if dims = append(dims, int(n)); len(array.Axes) == len(array.Shape) {
			axes += string(rune(array.Axes[i]))
		}
	}
	return dims, axes, array.Truncated
}
