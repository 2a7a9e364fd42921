package zarr

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// Blosc 1 is decoded here because its reference library needs cgo. A frame is a header, the offset of
// each block, and the blocks. A block is one stream or one for each byte of an element, each after its length.

const bloscHeaderBytes = 16

// The flags of a frame. The top three bits number its compressor.
const (
	bloscShuffled    = 1
	bloscVerbatim    = 2
	bloscBitShuffled = 4
	bloscReserved    = 8
	bloscUnsplit     = 16
)

var bloscCompressors = [8]decodeFunc{0: (*decoder).bloscLZ, 1: (*decoder).lz4, 3: (*decoder).zlib, 4: (*decoder).zstd}

// A bloscCodecError means that a frame is sound, but of a kind that is not read.
type bloscCodecError struct{ error }

func uint32At(data []byte, offset int) int { return int(binary.LittleEndian.Uint32(data[offset:])) }

func (d *decoder) blosc(dst, src []byte) (int, error) {
	if len(src) < bloscHeaderBytes {
		return 0, errCutOff
	}
	version, flags, width := src[0], src[2], int(src[3])
	size, blockSize, stored := uint32At(src, 4), uint32At(src, 8), uint32At(src, 12)
	decode := bloscCompressors[flags>>5]
	switch {
	case stored > len(src):
		return 0, errCutOff
	case size > len(dst):
		return 0, errTooLong
	case version > 2:
		return 0, bloscCodecError{unsupported("codec", "blosc2")}
	case flags&bloscVerbatim != 0 && stored == bloscHeaderBytes+size:
		return copy(dst, src[bloscHeaderBytes:stored]), nil
	case flags>>5 == 2:
		return 0, bloscCodecError{unsupported("Blosc compressor", "snappy")}
	case decode == nil || flags&(bloscReserved|bloscVerbatim) != 0 || width == 0 || blockSize == 0 || bloscHeaderBytes+4*ceilDiv(size, blockSize) > stored:
		return 0, errors.New("its header is inconsistent")
	}
	for i := range ceilDiv(size, blockSize) {
		block, streams := dst[i*blockSize:min((i+1)*blockSize, size)], 1
		if flags&bloscUnsplit == 0 && len(block) == blockSize && width <= 16 && blockSize/width >= 128 {
			streams = width
		}
		target, restore := block, unshuffler(flags, width)
		if restore != nil {
			d.block = resize(d.block, len(block))
			target = d.block
		}
		if err := d.bloscStreams(decode, target, src[min(uint32At(src, bloscHeaderBytes+4*i), stored):stored], streams); err != nil {
			return 0, fmt.Errorf("block %d: %w", i, err)
		}
		if restore != nil {
			restore(block, target, width)
		}
	}
	return size, nil
}

func unshuffler(flags byte, width int) func(dst, src []byte, width int) {
	switch {
	case flags&bloscShuffled != 0 && width > 1:
		return unshuffle
	case flags&bloscBitShuffled != 0:
		return unshuffleBits
	}
	return nil
}

// bloscStreams fills dst from streams of equal size. One that did not shrink is stored as it is.
func (d *decoder) bloscStreams(decode decodeFunc, dst, src []byte, streams int) error {
	size := len(dst) / streams
	if size*streams != len(dst) {
		return errors.New("it is not a whole number of elements")
	}
	for ; len(dst) > 0; dst = dst[size:] {
		if len(src) < 4 || uint32At(src, 0) > len(src)-4 {
			return errCutOff
		}
		stream := src[4 : 4+uint32At(src, 0)]
		if src = src[4+len(stream):]; len(stream) == size {
			copy(dst, stream)
		} else if err := d.exactly(decode, dst[:size], stream); err != nil {
			return err
		}
	}
	return nil
}

// bloscLZ decodes Blosc's own compressor. A token below 32 begins a run of token + 1 literal bytes.
// Any other is a match, with the start of its length in the top 3 bits and of its distance in the other 5.
func (*decoder) bloscLZ(dst, src []byte) (n int, err error) {
	const longMatch, farMatch = 7, 1<<13 - 1
	at := 0
	next := func() int {
		if at++; at > len(src) {
			return 0
		}
		return int(src[at-1])
	}
	for at < len(src) {
		token := next()
		if at == 1 { // the first token's top bits are a marker
			token &= 31
		}
		if token < 32 {
			if at+token >= len(src) {
				return 0, errCutOff
			} else if n+token >= len(dst) {
				return 0, errTooLong
			}
			n, at = n+copy(dst[n:], src[at:at+token+1]), at+token+1
			continue
		}
		length := token>>5 + 2
		for more := token>>5 == longMatch; more; {
			extra := next()
			length, more = length+extra, extra == 255
		}
		distance := token&31<<8 + next()
		if distance == farMatch {
			distance += next() << 8
			distance += next()
		}
		from, end := n-distance-1, n+length
		switch {
		case at > len(src):
			return 0, errCutOff
		case end > len(dst):
			return 0, errTooLong
		case from < 0:
			return 0, errors.New("it refers to bytes before its start")
		}
		for n < end { // a match may overlap itself
			n += copy(dst[n:end], dst[from:n])
		}
	}
	return n, nil
}
