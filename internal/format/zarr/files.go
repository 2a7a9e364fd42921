package zarr

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"path"
	"strconv"
	"strings"

	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/text/human"
)

// key is the name, inside the array's folder, of the file that holds an element.
func (s *storage) key(element []int) string {
	var parts []string
	if s.keyPrefix != "" {
		parts = append(parts, s.keyPrefix)
	} else if len(element) == 0 {
		return "0"
	}
	for axis, at := range element {
		parts = append(parts, strconv.Itoa(at/s.fileShape[axis]))
	}
	return strings.Join(parts, s.separator)
}

func (s *storage) isKey(name string) bool {
	parts, element := strings.Split(name, s.separator), make([]int, len(s.shape))
	if len(parts) < len(element) {
		return false
	}
	for axis, part := range parts[len(parts)-len(element):] {
		index, err := strconv.Atoi(part)
		if err != nil || index < 0 || index >= ceilDiv(s.shape[axis], s.fileShape[axis]) {
			return false
		}
		element[axis] = index * s.fileShape[axis]
	}
	return s.key(element) == name
}

// fileCount is how many files the array has if none is left out.
func (s *storage) fileCount() float64 {
	counts := make([]int, len(s.shape))
	for axis, length := range s.shape {
		counts[axis] = ceilDiv(length, s.fileShape[axis])
	}
	return raw.Product(counts)
}

// survey counts the files that are there, and verifies the index of each shard.
func (s *storage) survey(ctx context.Context) error {
	var stray string
	err := s.eachFile(ctx, "", func(name string) error {
		if !s.isKey(name) {
			if strings.Trim(name, "c./0123456789") == "" {
				stray = name
			}
			return nil
		}
		if s.filesFound++; s.shard == nil {
			return nil
		}
		return s.withFile(name, s.shard.verify)
	})
	// A wrong shape must not ask for gigabytes of fill values.
	const anyway, filesPerFound = 1 << 24, 256
	switch all := s.fileCount(); {
	case err != nil:
		return err
	case stray != "" && s.filesFound == 0 && all > 0:
		return damaged("it has a chunk %s, but its metadata call for names like %s", stray, s.key(make([]int, len(s.shape))))
	case raw.Product(s.shape) > anyway && all > filesPerFound*float64(s.filesFound):
		return fmt.Errorf("it claims to be %s, but only %d of its %.0f chunk files are there: save the part that has values", human.Shape(s.shape), s.filesFound, all)
	}
	return nil
}

// eachFile visits the files below a subfolder of the array's, as deep as keys go.
func (s *storage) eachFile(ctx context.Context, below string, visit func(name string) error) error {
	entries, err := fs.ReadDir(s.store, path.Join(s.folder, below))
	if err != nil {
		return unreadable(path.Join(s.folder, below), err)
	}
	for _, entry := range entries {
		switch name := path.Join(below, entry.Name()); {
		case ctx.Err() != nil:
			return ctx.Err()
		case !isFolder(s.store, path.Join(s.folder, name), entry):
			err = visit(name)
		case strings.Count(name, "/") < len(s.shape):
			err = s.eachFile(ctx, name, visit)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// withFile opens the file with this key for use. If there is none, it does nothing.
func (s *storage) withFile(key string, use func(file io.ReaderAt, size int64) error) error {
	name := path.Join(s.folder, key)
	info, err := stat(s.store, name)
	if info == nil {
		return err
	}
	file, err := s.store.Open(name)
	if err != nil {
		return unreadable(name, err)
	}
	defer func() { _ = file.Close() }() // only read
	if err := use(file.(io.ReaderAt), info.Size()); err != nil {
		return fmt.Errorf("chunk file %s: %w", name, err)
	}
	return nil
}
