// Package envi reads ENVI images and spectral libraries, and writes classification images.
package envi

import (
	"context"
	"fmt"
	"path/filepath"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/raw"
)

// Recognize is whether a file that begins with head is an ENVI header, or has one beside it.
// A file with the extension of another format, such as cube.csv beside cube.hdr, is not ENVI data.
func Recognize(path string, head []byte) bool {
	return IsHeader(head) || len(folderOf(path).headersOf(filepath.Base(path))) > 0
}

// Open describes an ENVI file, given its header or its data.
func Open(ctx context.Context, path string, _ cube.Options) (*cube.Array, error) {
	head, err := raw.ReadHead(path, headSize)
	if err != nil {
		return nil, err
	}
	p := pair{folder: folderOf(path), given: filepath.Base(path)}
	if IsHeader(head) {
		p.header = p.given
	} else if p.header, err = p.chooseHeader(p.given); err != nil {
		return nil, err
	}
	h, err := readHeader(p.join(p.header))
	if err != nil {
		return nil, p.blame(p.header, err)
	}
	l, err := h.layout()
	if err != nil {
		return nil, p.blame(p.header, err)
	}
	if p.header == p.given {
		p.data, err = p.chooseData(p.header, l)
	} else {
		p.data, err = p.given, p.checkData(p.given, p.header, l)
	}
	if err != nil {
		return nil, err
	}
	return p.open(ctx, h, l)
}

// A pair names a header and its data file. The user gave one of the two.
type pair struct {
	folder
	given, header, data string
}

// blame names the file at fault, unless the user did.
func (p pair) blame(name string, err error) error {
	if err == nil || name == p.given {
		return err
	}
	return fmt.Errorf("in %q beside it, %w", name, err)
}

func (p pair) open(ctx context.Context, h *header, l layout) (*cube.Array, error) {
	d, err := openData(p.join(p.data))
	if err != nil {
		return nil, p.blame(p.data, err)
	}
	a, err := d.array(ctx, l)
	if err = p.blame(p.data, err); err == nil {
		err = p.blame(p.header, h.describe(a))
	}
	if err != nil {
		d.close()
		return nil, err
	}
	read := a.Read
	a.Read = func(ctx context.Context, put func(cube.Box) error) error { return p.blame(p.data, read(ctx, put)) }
	a.Axes, a.Close, a.Files = l.axes, d.close, []string{p.join(p.data)}
	if p.data == p.given {
		a.Files = []string{p.join(p.header)}
	}
	if len(a.Dims) == 3 {
		h.locate(a)
	}
	a.Warnings = append(a.Warnings, h.warnings...)
	if p.data != p.given && len(p.candidates(p.header)) > 1 {
		a.Notes = append(a.Notes, fmt.Sprintf("of the files that share the header's name, %q is read", p.data))
	}
	return a, nil
}
