package tiff

import (
	"fmt"
	"slices"
	"unsafe"

	"github.com/smmgpu/smmgpu/internal/format/raw"
)

// A layer is chunks that cover the image once: a plane of one band, or a page of interleaved bands.
type layer struct {
	coding
	offsets, counts []uint64
	// shift is added to the offsets, for a page that has no directory of its own.
	shift uint64
}

// absent is whether a chunk was never written, as in GDAL's sparse files.
func (l layer) absent(chunk int) bool { return l.offsets[chunk] == 0 && l.counts[chunk] == 0 }

// layers returns a page's planes, and checks that the file has bytes enough for each chunk.
func (d directory) layers() ([]layer, error) {
	c, planes, err := d.coding()
	if err != nil {
		return nil, err
	}
	offsetTag, countTag := uint16(tagStripOffsets), uint16(tagStripCounts)
	if d.has(tagTileOffsets) {
		offsetTag, countTag = tagTileOffsets, tagTileCounts
	}
	offsets, counts, n := d.integers(offsetTag), d.integers(countTag), c.chunks()
	if counts == nil && c.compression == uncompressed {
		counts = slices.Repeat([]uint64{uint64(d.size)}, len(offsets)) // check cuts them to size
	}
	if len(offsets)%planes != 0 || len(offsets)/planes != n || len(counts) != len(offsets) {
		return nil, damaged("a page needs %d × %d strips or tiles, but has %d offsets and %d lengths", planes, n, len(offsets), len(counts))
	}
	layers := make([]layer, planes)
	for i := range layers {
		layers[i] = layer{coding: c, offsets: offsets[i*n:][:n], counts: counts[i*n:][:n]}
		if err := layers[i].check(d.file); err != nil {
			return nil, err
		}
	}
	return layers, nil
}

// check also cuts the length of each uncompressed chunk to the part that is read.
func (l layer) check(f *file) error {
	expansion := codecs[l.compression].expansion
	for chunk, offset := range l.offsets {
		if l.absent(chunk) {
			continue
		}
		_, _, rows, _ := l.extent(chunk)
		need := uint64(rows) * uint64(l.rowBytes())
		if l.compression == uncompressed {
			l.counts[chunk] = min(l.counts[chunk], need)
		}
		switch count := l.counts[chunk]; {
		case !f.holds(offset, count, 1):
			return cutOff("its pixels", f.size)
		case offset < uint64(2*f.word):
			return damaged("a strip or tile lies in its header")
		case count < (need+expansion-1)/expansion:
			return damaged("a strip or tile of %d bytes cannot hold the %d that its pixels need", count, need)
		}
	}
	return nil
}

// repeat returns the layers of n pages that follow one another, when only the first has a directory.
func repeat(first []layer, n int, f *file) ([]layer, error) {
	const maxLayers = 1 << 20
	start := first[0].offsets[0]
	end := start
	for _, l := range first {
		for chunk, offset := range l.offsets {
			if l.compression != uncompressed || l.tiled || l.absent(chunk) || offset != end {
				return nil, wrongPageCount(n, 1)
			}
			end += l.counts[chunk]
		}
	}
	if !f.holds(start, uint64(n), int(end-start)) {
		return nil, cutOff(fmt.Sprintf("its %d pages", n), f.size)
	}
	if n > maxLayers/len(first) {
		return nil, fmt.Errorf("it has %d pages, which is too many for bands: save a part of the stack", n)
	}
	if err := raw.CheckBuffer(f.budget, n*len(first)*int(unsafe.Sizeof(layer{}))); err != nil {
		return nil, err
	}
	layers := slices.Repeat(first, n)
	for i := range layers {
		layers[i].shift = uint64(i/len(first)) * (end - start)
	}
	return layers, nil
}

func wrongPageCount(described, found int) error {
	return damaged("its description gives %d pages, and it has %d", described, found)
}
