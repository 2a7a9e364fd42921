package input

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format"
	"github.com/smmgpu/smmgpu/internal/text/human"
)

// openStack opens files that are the bands of one image, in this order.
func (op *Opener) openStack(ctx context.Context, o Options, reader cube.Options, paths []string) (_ *format.File, err error) {
	var files []*format.File
	closeAll := func() {
		for _, file := range files {
			file.Close()
		}
	}
	defer func() {
		if err != nil {
			closeAll()
		}
	}()
	parts, labels := make([]cube.Part, len(paths)), bandLabels(paths)
	for i, path := range paths {
		file, err := op.openFile(ctx, path, reader)
		if err != nil {
			return nil, err
		}
		if files, parts[i] = append(files, file), (cube.Part{Name: path, Label: labels[i], Array: file.Array}); o.IgnoreNoData {
			file.IgnoreMissing()
		}
	}
	a, err := cube.Stack(parts)
	if err != nil {
		return nil, err
	}
	for _, part := range parts {
		if err := o.checkSamePlace(part.Array.Georeference, a.Georeference, part.Grid, paths[0]); err != nil {
			return nil, WithPath(part.Name, err)
		}
	}
	a.Close, a.Variable = closeAll, files[0].Variable
	op.Log.Note("reading: the bands are " + human.Line(strings.Join(labels, ", ")))
	return &format.File{Array: a}, nil
}

// checkSamePlace refuses an image that lies elsewhere on the map than the named one.
func (o Options) checkSamePlace(g, want *cube.Georeference, grid []int, name string) error {
	if difference := g.Difference(want, grid); difference != "" && !o.IgnoreGeoreference {
		return fmt.Errorf("it is not on the grid of %s, for %s: warp it to that grid, or insist with --ignore-georeference", name, difference)
	}
	return nil
}

// bandLabels are the paths, less the words at either end that they all share. So those of two scenes are the same.
func bandLabels(paths []string) []string {
	words := make([][]string, len(paths))
	for i, path := range paths {
		words[i] = strings.FieldsFunc(filepath.ToSlash(strings.ToValidUTF8(path, "?")), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	}
	for range 2 { // from the start, and then from the end
		for !slices.ContainsFunc(words, func(own []string) bool { return len(own) < 2 || len(words[0]) < 2 || own[0] != words[0][0] }) {
			for i := range words {
				words[i] = words[i][1:]
			}
		}
		for _, own := range words {
			slices.Reverse(own)
		}
	}
	labels := make([]string, len(paths))
	for i, own := range words {
		labels[i] = strings.Join(own, "_")
	}
	return labels
}
