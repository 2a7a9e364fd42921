package envi

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/picture"
)

// placeKeys say where an image lies. A rotation is part of the map info.
var placeKeys = []string{
	"map info", "projection info", "coordinate system string", "geo points", "rpc info", "pixel size", "x start", "y start",
}

// A classification is an ENVI image of classes: 0 is unclassified, and label k is k+1.
type classification struct {
	rows, cols int
	place      string // lines of a header
}

func (h *header) place() (lines string) {
	for _, key := range placeKeys {
		if f, ok := h.fields[key]; ok {
			lines += key + " = " + f.inert() + "\n"
		}
	}
	return lines
}

func (c classification) overlays() []cube.Overlay {
	return []cube.Overlay{{Name: "labels.hdr", Write: c.writeHeader}, {Name: "labels.img", Write: c.writeData}}
}

// inert spells a value so that no reader can take a part of it for a key.
func (f field) inert() string {
	text := strings.Map(func(r rune) rune {
		switch {
		case r == '{':
			return '('
		case r == '}':
			return ')'
		case r != '\n' && unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp):
			return ' '
		}
		return r
	}, f.text)
	if f.braced {
		return "{" + text + "}"
	}
	return text
}

// classType is the code of the smallest data type that holds 0 to k.
func classType(k int) int {
	switch {
	case k < 1<<8:
		return 1
	case k < 1<<16:
		return 12
	}
	return 3
}

func (c classification) writeHeader(w io.Writer, _ []int32, k int) error {
	names, colors := []string{"Unclassified"}, []string{"0, 0, 0"}
	for label := range k {
		rgb := picture.Color(label)
		names, colors = append(names, fmt.Sprintf("Label %d", label)), append(colors, fmt.Sprintf("%d, %d, %d", rgb.R, rgb.G, rgb.B))
	}
	_, err := fmt.Fprintf(w, `ENVI
description = {Segmentation by smmgpu}
samples = %d
lines = %d
bands = 1
header offset = 0
file type = ENVI Classification
data type = %d
interleave = bsq
byte order = 0
data ignore value = 0
band names = {Labels}
classes = %d
class names = {
 %s}
class lookup = {
 %s}
%s`, c.cols, c.rows, classType(k), k+1, strings.Join(names, ",\n "), strings.Join(colors, ",\n "), c.place)
	return err
}

func (c classification) writeData(w io.Writer, labels []int32, k int) error {
	if len(labels) != c.rows*c.cols {
		return fmt.Errorf("%d labels do not fill the ENVI image of %d × %d: leave --axes out", len(labels), c.rows, c.cols)
	}
	out, size := bufio.NewWriter(w), dataTypes[classType(k)].Size
	var class [4]byte
	for _, label := range labels {
		binary.LittleEndian.PutUint32(class[:], uint32(label+1))
		_, _ = out.Write(class[:size]) // Flush reports the first error
	}
	return out.Flush()
}
