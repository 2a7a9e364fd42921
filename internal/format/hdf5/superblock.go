package hdf5

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/smmgpu/smmgpu/internal/format/raw"
)

const (
	signature = "\x89HDF\r\n\x1a\n"
	// matlabText begins the user block of a MAT-file.
	matlabText = "MATLAB 7.3 MAT-file"
)

func textAt(content io.ReaderAt, offset int64, length int) (text string, ok bool) {
	data := make([]byte, length)
	n, _ := content.ReadAt(data, offset)
	return string(data[:n]), n == length
}

// isMATLAB goes by the header's text, or by the version and byte order that end it.
func isMATLAB(content io.ReaderAt) bool {
	text, _ := textAt(content, 0, len(matlabText))
	version, _ := textAt(content, 124, 4)
	return text == matlabText || version == "\x00\x02IM" || version == "\x02\x00MI"
}

// findSuperblock returns the signature's offset, or −1. A user block of 512 bytes, or that times a power of 2, can come first.
func findSuperblock(content io.ReaderAt) int64 {
	for offset := int64(0); offset <= 1<<40; offset = max(2*offset, 512) {
		text, ok := textAt(content, offset, len(signature))
		if text == signature {
			return offset
		}
		if !ok {
			break
		}
	}
	return -1
}

// checkSuperblock refuses a file that is not HDF5, or is shorter than it says. That needs no library.
func checkSuperblock(content io.ReaderAt, size int64) error {
	start := findSuperblock(content)
	if start < 0 {
		return errors.New("it has no HDF5 signature, so it is cut off or of another kind: copy or save it again")
	}
	var head [14]byte
	if err := raw.ReadAt(content, head[:], start); err != nil {
		return err
	}
	// The base address is followed by one other, and then by the address of the file's end.
	baseAt, width := int64(12), int64(head[9])
	if version := int64(head[8]); version < 2 {
		baseAt, width = 24+4*version, int64(head[13])
	}
	var base, end [8]byte
	if err := raw.ReadAt(content, end[:min(width, 8)], start+baseAt+2*width); err != nil {
		return err
	}
	if err := raw.ReadAt(content, base[:min(width, 8)], start+baseAt); err != nil {
		return err
	}
	if need := uint64(start) + binary.LittleEndian.Uint64(end[:]) - binary.LittleEndian.Uint64(base[:]); need > uint64(size) {
		return fmt.Errorf("the file is cut off: it should have %d bytes, and has %d: copy or save it again", need, size)
	}
	return nil
}
