package hdf5

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"unsafe"

	"github.com/smmgpu/smmgpu/internal/format/raw"
)

// A chunkReader reads a dataset with filters in the child, and checks the length of every chunk.
// H5Dread does not: it inflates without limit, and fills a short chunk with whatever was in memory.
type chunkReader struct {
	*dataset
	object, datatype id
	itemSize         int
	filters          []filter
	// plainEdges is whether the chunks that cross the array's edge are stored without filters.
	plainEdges bool
}

// newChunkReader returns nil if there are no filters, or if one's function cannot be found. H5Dread then reads the dataset.
func (d *dataset) newChunkReader(s *session, object id) *chunkReader {
	const dontFilterPartialChunks = 2
	var options uint32
	check(s, s.H5Pget_chunk_opts(s.hold(s.H5Dget_create_plist(object)), &options))
	r := &chunkReader{dataset: d, object: object, filters: s.filtersOf(object), plainEdges: options&dontFilterPartialChunks != 0}
	if r.filters == nil {
		return nil
	}
	for i := range r.filters {
		if f := &r.filters[i]; f.id != deflateFilter && f.id != shuffleFilter && f.id != fletcher32Filter {
			if f.function = s.filterFunction(f.id); f.function == 0 {
				return nil
			}
		}
	}
	r.datatype = check(s, s.H5Dget_type(object))
	r.itemSize = int(s.H5Tget_size(r.datatype))
	return r
}

// verifyChunks fails if H5Dread could not safely read this small dataset.
func (d *dataset) verifyChunks(s *session, object id) {
	r := d.newChunkReader(s, object)
	if r == nil {
		d.checkChunkTotal(s, object, s.countChunks(object), s.H5Dget_storage_size(object))
		return
	}
	s.hold(r.datatype)
	for i := 0; i < int(raw.Product(tiles(d.dims, d.chunk))) && s.err == nil; i++ {
		r.decoded(s, slabAt(i, d.dims, d.chunk))
		r.decoder.freeC(s.library)
	}
}

// read fills data with a slab's items as they are stored. The slab must begin at a chunk's corner.
func (r *chunkReader) read(s *session, part slab, data []byte) {
	var unwritten [][2]slab // in the file, and in data
	count := int(raw.Product(tiles(part.Size, r.chunk)))
	for i := 0; i < count && s.err == nil; i++ {
		inData := slabAt(i, part.Size, r.chunk)
		inFile := slab{slices.Clone(inData.Start), inData.Size}
		for axis, start := range part.Start {
			inFile.Start[axis] += start
		}
		if chunk := r.decoded(s, inFile); chunk != nil {
			copyBlock(data, part.Size, inData, chunk, r.chunk, r.itemSize)
		} else {
			unwritten = append(unwritten, [2]slab{inFile, inData})
		}
		r.decoder.freeC(s.library)
	}
	if len(unwritten) == count { // one call is faster than many
		unwritten = [][2]slab{{part, part.atOrigin()}}
	}
	for _, places := range unwritten { // H5Dread gives the fill value, or reports a damaged index
		s.readSlab(r.object, r.datatype, places[0], part.Size, places[1], data)
	}
}

// decoded returns a whole chunk, or nil if it is damaged or was never written.
func (r *chunkReader) decoded(s *session, chunk slab) []byte {
	fail := func(cause error) []byte {
		s.fail(fmt.Errorf("the HDF5 file is damaged (the chunk at %v %w): copy or save it again", chunk.Start, cause))
		return nil
	}
	var stored uint64
	start, need := sizes(chunk.Start), int(min(raw.Product(r.chunk)*float64(r.itemSize), 1<<48))
	switch {
	case s.H5Dget_chunk_storage_size(r.object, start, &stored) < 0 || stored == 0:
		return nil
	case stored > uint64(r.size):
		return fail(errors.New("is larger than the file"))
	}
	// A filter can make its input a little longer.
	if s.fail(r.decoder.reserve(max(need+need/8+1024, int(stored)))); s.err != nil {
		return nil
	}
	var skipped uint32
	data := r.decoder.buffers[0][:stored]
	if check(s, s.H5Dread_chunk(r.object, defaults, start, &skipped, unsafe.Pointer(&data[0]))) < 0 {
		return nil
	}
	if r.plainEdges && !slices.Equal(chunk.Size, r.chunk) {
		skipped = math.MaxUint32
	}
	data, err := r.decoder.decode(s.library, r.filters, skipped, data)
	switch {
	case err != nil:
		return fail(err)
	case len(data) < need:
		return fail(errShortChunk)
	case len(data) > need:
		return fail(errLongChunk)
	}
	return data
}

// copyBlock copies the first to.Size items on each axis of src to to.Start in dst. Both arrays are in C order.
func copyBlock(dst []byte, dstDims []int, to slab, src []byte, srcDims []int, itemSize int) {
	dstStride, srcStride := len(dst)/dstDims[0], len(src)/srcDims[0]
	dst = dst[to.Start[0]*dstStride:]
	if slices.Equal(dstDims[1:], to.Size[1:]) && dstStride == srcStride {
		copy(dst, src[:to.Size[0]*srcStride])
		return
	}
	if len(dstDims) == 2 {
		first, length := to.Start[1]*itemSize, to.Size[1]*itemSize
		for i := range to.Size[0] {
			copy(dst[i*dstStride+first:], src[i*srcStride:][:length])
		}
		return
	}
	for i := range to.Size[0] {
		copyBlock(dst[i*dstStride:][:dstStride], dstDims[1:], slab{to.Start[1:], to.Size[1:]}, src[i*srcStride:][:srcStride], srcDims[1:], itemSize)
	}
}
