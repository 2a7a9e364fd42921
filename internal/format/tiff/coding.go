package tiff

import (
	"fmt"
	"math"
	"slices"

	"github.com/smmgpu/smmgpu/internal/format/raw"
)

// The predictors.
const (
	noPredictor         = 1
	horizontalPredictor = 2
	floatPredictor      = 3
)

// The photometric interpretations whose samples are plain numbers.
const (
	whiteIsZero = iota
	blackIsZero
	rgb
	palette
	transparency
	inks
	linearRaw = 34892
)

// A shape is what the pages of one stack have in common.
type shape struct{ width, height, samples, bits, sampleFormat int }

func (d directory) shape() shape {
	return shape{d.integer(tagWidth, 0), d.integer(tagHeight, 0), d.integer(tagSamples, 1), d.integer(tagBits, 1), d.integer(tagSampleFormat, 1)}
}

// A coding says how pixels are stored. A chunk is a tile, or a strip, which is a tile as wide as the image.
type coding struct {
	// shape counts only the samples that are interleaved in a chunk.
	shape
	// number is the least type that holds a sample.
	number                  raw.Type
	chunkWidth, chunkHeight int
	compression, predictor  int
	tiled, bitsReversed     bool
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

func (c coding) across() int   { return ceilDiv(c.width, c.chunkWidth) }
func (c coding) chunks() int   { return c.across() * ceilDiv(c.height, c.chunkHeight) }
func (c coding) rowBytes() int { return ceilDiv(c.chunkWidth*c.samples*c.bits, 8) }

// extent returns the part of the image that a chunk covers.
func (c coding) extent(chunk int) (top, left, rows, cols int) {
	top, left = chunk/c.across()*c.chunkHeight, chunk%c.across()*c.chunkWidth
	return top, left, min(c.chunkHeight, c.height-top), min(c.chunkWidth, c.width-left)
}

// coding also returns the number of planes, which each have their own chunks.
func (d directory) coding() (c coding, planes int, err error) {
	const separatePlanes, maxRowBytes, maxPaddedWidth = 2, 1 << 28, 1 << 14
	c = coding{
		shape: d.shape(), tiled: d.has(tagTileWidth), bitsReversed: d.integer(tagFillOrder, 1) == 2,
		compression: d.integer(tagCompression, uncompressed), predictor: max(d.integer(tagPredictor, 0), noPredictor),
	}
	c.chunkWidth, c.chunkHeight = c.width, d.integer(tagRowsPerStrip, math.MaxInt32)
	if c.tiled {
		c.chunkWidth, c.chunkHeight = d.integer(tagTileWidth, 0), d.integer(tagTileHeight, 0)
	}
	if c.compression == uncompressed { // as libtiff has it
		c.predictor = noPredictor
	}
	if min(c.width, c.height, c.samples, c.chunkWidth, c.chunkHeight) == 0 || c.samples > math.MaxUint16 {
		return c, 0, damaged("a page has %d × %d pixels of %d samples, in blocks of %d × %d", c.height, c.width, c.samples, c.chunkHeight, c.chunkWidth)
	}
	// The padding on the right of each row has to be inflated too.
	if c.compression != uncompressed && c.chunkWidth > max(2*c.width, maxPaddedWidth) {
		return c, 0, damaged("its tiles are %d pixels wide, for an image of %d", c.chunkWidth, c.width)
	}
	planes = 1
	switch planar := d.integer(tagPlanar, 1); {
	case planar == separatePlanes:
		planes, c.samples = c.samples, 1
	case planar != 1 && c.samples > 1:
		return c, 0, damaged("its planar configuration is %d", planar)
	}
	if c.number, err = c.numberType(d.bigEndian()); err != nil {
		return c, 0, err
	}
	if feature := d.unknownFeature(c); feature != "" {
		return c, 0, unsupported(feature)
	}
	if c.rowBytes() > maxRowBytes {
		return c, 0, fmt.Errorf("one row of it takes %d bytes, and %d can be read: save it in tiles", c.rowBytes(), maxRowBytes)
	}
	return c, planes, nil
}

func (s shape) numberType(bigEndian bool) (raw.Type, error) {
	const complexInt, complexFloat = 5, 6
	kind, known := map[int]raw.Kind{1: raw.Uint, 2: raw.Int, 3: raw.Float, 4: raw.Uint}[s.sampleFormat]
	t := raw.Type{Kind: kind, Size: 1, BigEndian: bigEndian}
	for 8*t.Size < s.bits {
		t.Size *= 2
	}
	switch {
	case s.sampleFormat == complexInt || s.sampleFormat == complexFloat:
		return t, fmt.Errorf("it holds complex numbers of %d bits: save their magnitude, or their real part", s.bits)
	case !known:
		return t, unsupported(fmt.Sprintf("sample format %d", s.sampleFormat))
	case kind == raw.Float && (!t.Valid() || s.bits != 8*t.Size):
		return t, unsupported(fmt.Sprintf("%d-bit floats", s.bits))
	case s.bits == 0 || s.bits == 24 || s.bits > 32 && s.bits != 64: // GDAL reverses the usual byte order of 24 bits
		return t, unsupported(fmt.Sprintf("%d-bit integers", s.bits))
	}
	return t, nil
}

// unknownFeature names what stops a page from being read, if anything does.
func (d directory) unknownFeature(c coding) string {
	varies := func(tag uint16) bool { return len(slices.Compact(d.integers(tag))) > 1 }
	_, known := codecs[c.compression]
	switch photometric := d.integer(tagPhotometric, blackIsZero); {
	case !known:
		return nameOr(foreignCompressions, c.compression, "an unknown") + fmt.Sprintf(" compression (%d)", c.compression)
	case photometric > inks && photometric != linearRaw:
		return nameOr(foreignColours, photometric, "an unknown") + fmt.Sprintf(" colour model (%d)", photometric)
	case varies(tagBits) || varies(tagSampleFormat):
		return "samples of different types in one pixel"
	case d.integer(tagDepth, 1) > 1:
		return "pages that are volumes (ImageDepth)"
	case c.predictor > floatPredictor:
		return fmt.Sprintf("predictor %d", c.predictor)
	case c.predictor != noPredictor && c.packed(), c.predictor == floatPredictor && c.number.Kind != raw.Float:
		return fmt.Sprintf("predictor %d on %d-bit integers", c.predictor, c.bits)
	}
	return ""
}

var foreignColours = map[int]string{
	6: "the YCbCr", 8: "the CIELab", 9: "the ICCLab", 10: "the ITULab", 32803: "the colour filter array", 32844: "the LogL", 32845: "the LogLuv",
}

func nameOr(names map[int]string, code int, otherwise string) string {
	if name, ok := names[code]; ok {
		return name
	}
	return otherwise
}
