package tiff

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"

	"github.com/klauspost/compress/zlib"

	"github.com/smmgpu/smmgpu/internal/cube"
)

// entries are tags to be written. Each field's value is all its values, little-endian.
type entries map[uint16]field

// geoTags copies a page's georeferencing, so that nothing is lost in translation.
func geoTags(page directory) entries {
	geo := entries{}
	for _, tag := range []uint16{tagPixelScale, tagTiePoints, tagTransformation, tagGeoKeys, tagGeoDoubles, tagGeoText, tagRPC} {
		f := page.fields[tag]
		if f.value = slices.Clone(page.bytes(tag)); f.value == nil {
			continue
		}
		if page.bigEndian() {
			for number := range slices.Chunk(f.value, kindSizes[f.kind]) {
				slices.Reverse(number)
			}
		}
		geo[tag] = f
	}
	return geo
}

func labelOverlay(geo entries, rows, cols int) cube.Overlay {
	return cube.Overlay{Name: "labels.tif", Write: func(w io.Writer, labels []int32, _ int) error {
		if len(labels) != rows*cols {
			return fmt.Errorf("%d labels do not cover the georeferenced image of %d × %d: leave out --axes", len(labels), rows, cols)
		}
		return writeLabels(w, maps.Clone(geo), labels, cols)
	}}
}

// writeLabels writes int32 in deflated strips, with −1 as no data.
func writeLabels(w io.Writer, tags entries, labels []int32, cols int) error {
	const headerSize, stripValues, signed = 8, 1 << 14, 2
	rowsPerStrip := ceilDiv(stripValues, cols)
	var strips bytes.Buffer
	var offsets, counts []int
	deflater := zlib.NewWriter(&strips)
	for strip := range slices.Chunk(labels, rowsPerStrip*cols) {
		start := strips.Len()
		deflater.Reset(&strips)
		if err := errors.Join(binary.Write(deflater, binary.LittleEndian, strip), deflater.Close()); err != nil {
			return err
		}
		offsets, counts = append(offsets, headerSize+start), append(counts, strips.Len()-start)
	}
	maps.Copy(tags, entries{
		tagWidth: integerField(kindLong, cols), tagHeight: integerField(kindLong, len(labels)/cols),
		tagSamples: integerField(kindShort, 1), tagBits: integerField(kindShort, 32), tagSampleFormat: integerField(kindShort, signed),
		tagCompression: integerField(kindShort, compressionDeflate), tagPhotometric: integerField(kindShort, blackIsZero),
		tagRowsPerStrip: integerField(kindLong, rowsPerStrip), tagGDALNoData: textField("-1"),
		tagStripOffsets: integerField(kindLong, offsets...), tagStripCounts: integerField(kindLong, counts...),
	})
	content := assemble(strips.Bytes(), tags)
	if int64(len(content)) > math.MaxUint32 {
		return errors.New("the labels need more than the 4 GiB of a TIFF: use labels.npy")
	}
	_, err := w.Write(content)
	return err
}

func integerField(kind uint16, values ...int) field {
	f := field{kind: kind, count: uint64(len(values))}
	for _, value := range values {
		f.value = append(f.value, binary.LittleEndian.AppendUint64(nil, uint64(value))[:kindSizes[kind]]...)
	}
	return f
}

func textField(text string) field {
	return field{kindText, uint64(len(text) + 1), append([]byte(text), 0)}
}

// assemble makes a little-endian TIFF, with the pixels at byte 8.
func assemble(pixels []byte, pages ...entries) []byte {
	le := binary.LittleEndian
	content, link := append([]byte("II*\x00\x00\x00\x00\x00"), pixels...), 4
	align := func() { content = append(content, make([]byte, len(content)%2)...) }
	for _, tags := range pages {
		table := le.AppendUint16(nil, uint16(len(tags)))
		for _, tag := range slices.Sorted(maps.Keys(tags)) {
			f := tags[tag]
			var word [4]byte
			if copy(word[:], f.value) < len(f.value) {
				align()
				le.PutUint32(word[:], uint32(len(content)))
				content = append(content, f.value...)
			}
			table = append(le.AppendUint32(le.AppendUint16(le.AppendUint16(table, tag), f.kind), uint32(f.count)), word[:]...)
		}
		align()
		le.PutUint32(content[link:], uint32(len(content)))
		content = le.AppendUint32(append(content, table...), 0)
		link = len(content) - 4
	}
	return content
}
