package zarr

import (
	"context"
	"encoding/json"
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"strings"

	"github.com/smmgpu/smmgpu/internal/format/raw"
)

// maxDepth ends a walk through links that form a loop.
const maxDepth = 32

// A node is the metadata of an array or a group, in either version.
type node struct {
	Version    int            `json:"zarr_format"`
	NodeType   string         `json:"node_type"`
	Shape      []int          `json:"shape"`
	Fill       any            `json:"fill_value"`
	Attributes map[string]any `json:"attributes"`

	// Zarr 2
	Dtype      any         `json:"dtype"`
	Chunks     []int       `json:"chunks"`
	Order      string      `json:"order"`
	Filters    []codecInV2 `json:"filters"`
	Compressor *codecInV2  `json:"compressor"`
	Separator  string      `json:"dimension_separator"`

	// Zarr 3
	DataType     extension   `json:"data_type"`
	Grid         extension   `json:"chunk_grid"`
	KeyEncoding  extension   `json:"chunk_key_encoding"`
	Codecs       []extension `json:"codecs"`
	Transformers []extension `json:"storage_transformers"`
	DimNames     []string    `json:"dimension_names"`

	path string
	ome  omeRole
}

// An extension is a named part of an array's definition, such as a codec.
type extension struct {
	Name          string
	Configuration settings
}

// settings are those of all the extensions that are read.
type settings struct {
	Endian, Separator, Location string
	Order                       any
	ElementSize                 *int
	LengthBytes                 int         `json:"length_bytes"`
	ChunkShape                  []int       `json:"chunk_shape"`
	Codecs                      []extension `json:"codecs"`
	IndexCodecs                 []extension `json:"index_codecs"`
	IndexLocation               string      `json:"index_location"`
}

type codecInV2 struct {
	ID string
	settings
}

// UnmarshalJSON also accepts a bare name.
func (e *extension) UnmarshalJSON(text []byte) error {
	if text[0] == '"' {
		return json.Unmarshal(text, &e.Name)
	}
	type plain extension
	return json.Unmarshal(text, (*plain)(e))
}

func (n *node) isGroup() bool { return n.NodeType == "group" }

// walk returns the node in a folder and all those below it, each group before its members.
func walk(ctx context.Context, store fs.FS, folder string) ([]*node, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	if strings.Count(folder, "/") > maxDepth {
		return nil, damaged("its groups are nested more than %d deep", maxDepth)
	}
	n, err := readNode(store, folder)
	if n == nil {
		return nil, err
	}
	nodes := []*node{n}
	if !n.isGroup() {
		return nodes, nil
	}
	entries, err := fs.ReadDir(store, folder)
	if err != nil {
		return nil, unreadable(folder, err)
	}
	for _, entry := range entries {
		if name := path.Join(folder, entry.Name()); isFolder(store, name, entry) {
			below, err := walk(ctx, store, name)
			if err != nil {
				return nil, err
			}
			nodes = append(nodes, below...)
		}
	}
	return nodes, nil
}

func isFolder(store fs.FS, name string, entry fs.DirEntry) bool {
	if entry.Type()&fs.ModeSymlink == 0 {
		return entry.IsDir()
	}
	info, err := fs.Stat(store, name)
	return err == nil && info.IsDir()
}

// readNode returns nil if a folder is neither an array nor a group.
func readNode(store fs.FS, folder string) (*node, error) {
	for _, kind := range []struct {
		file, nodeType string
		version        int
	}{{nodeFile, "", 3}, {arrayFile, "array", 2}, {groupFile, "group", 2}} {
		n, name := &node{path: folder, NodeType: kind.nodeType}, path.Join(folder, kind.file)
		found, err := readJSON(store, name, n)
		if err == nil && found && kind.version == 2 {
			_, err = readJSON(store, path.Join(folder, attributeFile), &n.Attributes)
		}
		switch {
		case err != nil:
			return nil, err
		case !found:
			continue
		case n.Version != kind.version:
			return nil, damaged("%s has zarr_format %d, not %d", name, n.Version, kind.version)
		case !n.isGroup() && (n.NodeType != "array" || !validShape(n.Shape, 0)):
			return nil, damaged("%s has no valid node_type or shape", name)
		}
		return n, nil
	}
	return nil, nil
}

// validShape is whether each length is at least least, and small enough that sums of them cannot overflow.
func validShape(shape []int, least int) bool {
	for _, length := range shape {
		if length < least || length > 1<<52 {
			return false
		}
	}
	return shape != nil && len(shape) <= 64
}

// stringOrNonFinite finds the bare NaN and Infinity that Python writes. It matches strings only to step over them.
var stringOrNonFinite = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|NaN|-?Infinity`)

func readJSON(store fs.FS, name string, into any) (found bool, err error) {
	info, err := stat(store, name)
	if info == nil {
		return false, err
	}
	if err := raw.CheckBuffer(nil, 16*int(min(info.Size(), 1<<52))); err != nil {
		return false, fmt.Errorf("%s: %w", name, err)
	}
	text, err := fs.ReadFile(store, name)
	if err != nil {
		return false, unreadable(name, err)
	}
	if !json.Valid(text) {
		text = stringOrNonFinite.ReplaceAllFunc(text, func(match []byte) []byte {
			if match[0] == '"' {
				return match
			}
			return fmt.Appendf(nil, "%q", match)
		})
	}
	if err := json.Unmarshal(text, into); err != nil {
		return false, damaged("%s is cut off or damaged (%.120v)", name, err)
	}
	return true, nil
}
