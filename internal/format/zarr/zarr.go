// Package zarr reads Zarr 2 and 3 stores that are folders.
package zarr

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/format/variable"
	"github.com/smmgpu/smmgpu/internal/text/human"
)

// The files that describe an array or a group.
const (
	nodeFile      = "zarr.json"
	arrayFile     = ".zarray"
	groupFile     = ".zgroup"
	attributeFile = ".zattrs"
)

var metadataFiles = []string{nodeFile, arrayFile, groupFile, attributeFile, ".zmetadata"}

// Recognize is whether a path is the folder of an array or a group, or one of its metadata files.
func Recognize(path string) bool {
	_, err := os.Stat(path)
	return err == nil && slices.ContainsFunc([]string{nodeFile, arrayFile, groupFile}, func(name string) bool {
		_, err := os.Stat(filepath.Join(folderOf(path), name))
		return err == nil
	})
}

func folderOf(path string) string {
	if slices.Contains(metadataFiles, filepath.Base(path)) {
		return filepath.Dir(path)
	}
	return path
}

// Open describes the array that the path or the options name, or else the only plausible one.
func Open(ctx context.Context, path string, o cube.Options) (*cube.Array, error) {
	root, err := filepath.Abs(folderOf(path))
	if err != nil {
		return nil, err
	}
	// An array's axes and wavelengths are described by the groups around it.
	if n, _ := readNode(os.DirFS(root), "."); n != nil && !n.isGroup() {
		var inside []string
		for ; filepath.Dir(root) != root && isGroup(filepath.Dir(root)); root = filepath.Dir(root) {
			inside = slices.Insert(inside, 0, filepath.Base(root))
		}
		o.Variable = cmp.Or(o.Variable, strings.Join(inside, "/"))
	}
	a, err := openStore(ctx, os.DirFS(root), filepath.Base(root), o)
	if err != nil {
		return nil, err
	}
	a.Files = append(a.Files, root)
	return a, nil
}

// openStore chooses an array. Zarr has no usual order of axes, so a cube that nothing describes gets a warning.
func openStore(ctx context.Context, store fs.FS, name string, o cube.Options) (*cube.Array, error) {
	all, err := list(ctx, store, strings.TrimSuffix(name, filepath.Ext(name)), o)
	if err != nil {
		return nil, err
	}
	a, err := variable.Choose(ctx, all, o)
	if err != nil {
		return nil, err
	}
	isNamed := slices.ContainsFunc(all, func(v variable.Variable) bool { return v.Name == a.Variable && v.DimNames != nil })
	if len(a.Dims) != 3 || isNamed || a.Axes != nil || a.Spectral.Values != nil || o.Axes != nil || o.Grid != nil {
		return a, nil
	}
	order := "rows × cols × bands"
	if strings.HasSuffix(strings.ToLower(name), ".ome.zarr") {
		a.Axes, order = []string{cube.Bands, cube.Rows, cube.Cols}, "bands × rows × cols, which is OME's order"
	}
	a.Warnings = append(a.Warnings, fmt.Sprintf("the Zarr store does not name the axes of %s (%s), and it is read as %s: --axes gives another order",
		a.Variable, human.Shape(a.Dims), order))
	return a, nil
}

func isGroup(folder string) bool {
	n, _ := readNode(os.DirFS(folder), ".")
	return n != nil && n.isGroup()
}

// list describes every array and group. A store that is one array gets the given name.
func list(ctx context.Context, store fs.FS, name string, o cube.Options) ([]variable.Variable, error) {
	nodes, err := walk(ctx, store, ".")
	if err != nil {
		return nil, err
	}
	applyOME(nodes, o)
	var all []variable.Variable
	for _, n := range nodes {
		v := n.describe(ctx, store)
		if n.path == "." && !n.isGroup() {
			v.Name = cmp.Or(name, "0")
		}
		all = append(all, v)
	}
	return all, nil
}

func damaged(format string, args ...any) error {
	return fmt.Errorf("%s: copy or save the store again", fmt.Sprintf(format, args...))
}

func unsupported(what, name string) error {
	return fmt.Errorf("it uses the %s %.40q, which smmgpu cannot read: save it again with zarr's defaults", what, name)
}

// stat describes a plain file. It returns nil if there is none.
func stat(store fs.FS, name string) (fs.FileInfo, error) {
	info, err := fs.Stat(store, name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		if _, err := fs.Lstat(store, name); err == nil {
			return nil, damaged("%s is a link to a missing file", name)
		}
		return nil, nil
	case err != nil:
		return nil, unreadable(name, err)
	case !info.Mode().IsRegular():
		return nil, damaged("%s is not a plain file", name)
	}
	return info, nil
}

func unreadable(name string, err error) error { return fmt.Errorf("%s: %w", name, raw.Unreadable(err)) }
