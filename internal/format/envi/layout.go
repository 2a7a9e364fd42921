package envi

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/raw"
)

// A layout is what a header says about the bytes of its data file.
type layout struct {
	raw.Layout
	axes       []string
	format     string
	compressed bool
	// unfamiliar marks a file type that may not be plain numbers.
	unfamiliar bool
}

var (
	dataTypes = map[int]raw.Type{
		1: {Kind: raw.Uint, Size: 1}, 2: {Kind: raw.Int, Size: 2}, 3: {Kind: raw.Int, Size: 4},
		4: {Kind: raw.Float, Size: 4}, 5: {Kind: raw.Float, Size: 8},
		12: {Kind: raw.Uint, Size: 2}, 13: {Kind: raw.Uint, Size: 4}, 14: {Kind: raw.Int, Size: 8}, 15: {Kind: raw.Uint, Size: 8},
	}
	// interleaves order the axes rows, columns and bands as they are stored.
	interleaves = map[string][]int{"bsq": {2, 0, 1}, "bil": {0, 2, 1}, "bip": {0, 1, 2}}
	// ENVI also writes headers for files of other formats, and for lists of files.
	otherFileType = regexp.MustCompile(`tiff|hdf|jpeg|png|bmp|nitf|erdas|meta|virtual`)
)

const resave = "save the image as a plain ENVI Standard file"

func (h *header) layout() (l layout, err error) {
	if err := h.checkSupported(); err != nil {
		return l, err
	}
	lines, linesErr := h.whole("lines", 1)
	samples, samplesErr := h.whole("samples", 1)
	bands, bandsErr := h.whole("bands", 1)
	offset, offsetErr := h.whole("header offset", 0)
	compressed, compressionErr := h.flag("file compression", "0 for none or 1 for gzip")
	l.Type, err = h.numberType()
	if err := cmp.Or(samplesErr, linesErr, bandsErr, offsetErr, compressionErr, err); err != nil {
		return l, err
	}
	l.Offset, l.compressed = int64(offset), compressed
	fileType, interleave := h.word("file type"), cmp.Or(h.word("interleave"), "bsq")
	l.unfamiliar = fileType != "" && !strings.HasPrefix(fileType, "envi")
	switch {
	case interleaves[interleave] == nil || h.word("interleave") == "" && bands > 1:
		return l, h.wrong("interleave", "bsq, bil or bip")
	case !strings.Contains(fileType, "spectral library"):
		l.Dims, l.Order, l.axes = []int{lines, samples, bands}, interleaves[interleave], []string{cube.Rows, cube.Cols, cube.Bands}
		l.format = "ENVI, " + interleave
	case bands == 1:
		l.Dims, l.Order, l.axes = []int{lines, samples}, raw.COrder(2), []string{cube.Pixels, cube.Bands}
		l.format = "ENVI spectral library"
	default:
		return l, h.wrong("bands", "1 in a spectral library")
	}
	if l.Type.BigEndian {
		l.format += ", big-endian"
	}
	return l, nil
}

func (h *header) checkSupported() error {
	if otherFileType.MatchString(h.word("file type")) {
		return fmt.Errorf("the header describes a file of type %.40q, not plain numbers: name that file itself, or %s", h.text("file type"), resave)
	}
	for _, key := range []string{"major frame offsets", "minor frame offsets"} {
		if !h.allAre(key, 0) {
			return fmt.Errorf("the header has %q, and padding within the data cannot be read: %s", key, resave)
		}
	}
	if h.text("read procedures") != "" {
		return errors.New(`the header has "read procedures", which only ENVI can run: ` + resave)
	}
	return nil
}

// flag reads 0 or 1. A missing key is 0.
func (h *header) flag(key, want string) (bool, error) {
	n, err := h.whole(key, 0)
	if err != nil || n > 1 {
		return false, h.wrong(key, want)
	}
	return n == 1, nil
}

func (h *header) numberType() (raw.Type, error) {
	code, _ := h.whole("data type", 1) // an error gives 0, which is no type
	t, known := dataTypes[code]
	switch {
	case code == 6 || code == 9:
		return t, errors.New("it holds complex numbers: save their magnitude, or their real part")
	case !known:
		return t, h.wrong("data type", "one of 1 to 5 and 12 to 15")
	case t.Size == 1:
		return t, nil
	case h.word("byte order") == "":
		h.warn(`the header states no byte order, so it is read as little-endian; if it is not, add "byte order = 1"`)
	}
	var err error
	t.BigEndian, err = h.flag("byte order", "0 for little-endian or 1 for big-endian")
	return t, err
}
