// Package npz reads NumPy's .npz files: zip archives of .npy files.
package npz

import (
	"archive/zip"
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/format/variable"
)

// Recognize is whether a file is a zip archive. Open says what to do with one that is no .npz.
func Recognize(_ string, head []byte) bool {
	return bytes.HasPrefix(head, []byte("PK\x03\x04")) || bytes.HasPrefix(head, []byte("PK\x05\x06"))
}

// Open describes the array that the options name, or else the only plausible one.
func Open(ctx context.Context, path string, o cube.Options) (*cube.Array, error) {
	return raw.OpenFile(path, func(file io.ReaderAt, size int64) (*cube.Array, error) { return open(ctx, file, size, o) })
}

func open(ctx context.Context, file io.ReaderAt, size int64, o cube.Options) (*cube.Array, error) {
	archive, err := zip.NewReader(file, size)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // nothing is unpacked to disk
		return nil, damaged(err)
	}
	members := map[string]*zip.File{}
	for _, f := range archive.File {
		members[f.Name] = f // as in NumPy, the last of a name counts
	}
	switch {
	case members["xl/workbook.xml"] != nil || members["xl/workbook.bin"] != nil || members["content.xml"] != nil:
		return nil, errors.New("it is a spreadsheet's workbook: save the sheet as CSV")
	case members["format.npy"] != nil && members["shape.npy"] != nil && (members["indptr.npy"] != nil || members["row.npy"] != nil):
		return nil, errors.New("it holds a SciPy sparse matrix: save its toarray() with numpy.savez_compressed")
	}
	var all []variable.Variable
	for _, f := range archive.File {
		name, isArray := strings.CutSuffix(f.Name, ".npy")
		if !isArray || members[f.Name] != f || strings.HasPrefix(name, "__MACOSX/") {
			continue
		}
		v, err := describe(ctx, f, size)
		if err != nil {
			return nil, fmt.Errorf("array %s: %w", name, err)
		}
		v.Name = name
		all = append(all, v)
	}
	if all == nil {
		return nil, errors.New("it is a zip archive with no NumPy array in it: unpack it, and give the file with the data")
	}
	return variable.Choose(ctx, all, o)
}

func damaged(cause error) error {
	return fmt.Errorf("the archive is cut off or damaged (%w): copy or save it again", cause)
}
