package input

import (
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/cube/prepare"
	"github.com/smmgpu/smmgpu/internal/format"
	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/sys/memory"
	"github.com/smmgpu/smmgpu/internal/text/event"
)

// A Source is an open data file, checked against the options but not yet read.
type Source struct {
	*format.File
	cube.Geometry
	Path string

	options Options
	mask    string
	filter  prepare.Filter
}

// An Opener opens files, and lists every path that it has read.
type Opener struct {
	Log   *event.Log
	Paths []string
}

func (op *Opener) openFile(ctx context.Context, path string, o cube.Options) (*format.File, error) {
	o.Progress = op.Log.Progress
	file, err := format.Open(ctx, path, o)
	if err != nil {
		return nil, WithPath(path, err)
	}
	op.Paths = append(append(op.Paths, path), file.Files...)
	for _, note := range file.Notes {
		op.Log.Note("reading: " + path + ": " + note)
	}
	for _, warning := range file.Warnings {
		op.Log.Warn(path + ": " + warning)
	}
	return file, nil
}

// openData falls back on the variable that the model's own data were read from.
func (op *Opener) openData(ctx context.Context, path string, o cube.Options, fitted *Record) (*format.File, error) {
	file, err := op.openFile(ctx, path, o)
	if err != nil && o.Variable == "" && fitted != nil && fitted.Variable != "" {
		o.Variable = fitted.Variable
		if file, retryErr := op.openFile(ctx, path, o); retryErr == nil {
			return file, nil
		}
	}
	return file, err
}

// applyOptions settles the source's geometry, its no-data values, and the bands and pixels that it rules out.
func (op *Opener) applyOptions(ctx context.Context, s *Source) (err error) {
	o := &s.options
	if err := o.checkApplies(s.Array); err != nil {
		return WithPath(s.Path, err)
	}
	o.inherit(s.Array)
	if s.Geometry, err = o.Layout.Of(s.Array); err != nil {
		return WithPath(s.Path, err)
	}
	s.dropContradictedMetadata()
	if o.IgnoreNoData {
		s.NoData = nil
	}
	if o.NoData = Finite(o.NoData); o.NoData != nil {
		s.AddNoData(raw.Nearest(s.Type, *o.NoData))
	}
	s.filter.Bad = s.BadBands
	if s.filter.Excluded, err = o.Bands.Excluded(s.Bands, s.Spectral); err != nil {
		return fmt.Errorf("%s: --bands: %w", s.Path, err)
	}
	if s.mask == "" {
		return nil
	}
	return op.ReadMap(ctx, s.mask, s.Grid, func(value float64) error {
		s.filter.Mask = append(s.filter.Mask, value != 0 && !math.IsNaN(value))
		return nil
	})
}

// Finite returns nil in place of NaN and the infinities, which always mean no data, and which JSON cannot hold.
func Finite(value *float64) *float64 {
	if value == nil || math.IsNaN(*value) || math.IsInf(*value, 0) {
		return nil
	}
	return value
}

// dropContradictedMetadata drops what the file says of its bands and its pixels, where --axes contradicts it.
func (s *Source) dropContradictedMetadata() {
	own, used := s.Array.Axes, s.Geometry.Axes
	if !slices.Equal(own, used) {
		s.Overlays, s.MapInfo = nil, ""
	}
	moved := own != nil && slices.Index(own, cube.Bands) != slices.Index(used, cube.Bands)
	if moved || s.Spectral.Validate(s.Bands) != nil {
		s.Spectral, s.BadBands = cube.Spectral{}, nil
	}
}

// ReadMap calls visit with the value of each pixel of a grid, from FILE or from the array FILE:NAME.
func (op *Opener) ReadMap(ctx context.Context, path string, grid []int, visit func(float64) error) error {
	o := cube.Options{Grid: grid}
	if at := strings.LastIndex(path, ":"); at > 0 && !Exists(path) && Exists(path[:at]) {
		path, o.Variable = path[:at], path[at+1:]
	}
	file, err := op.openFile(ctx, path, o)
	if err != nil {
		return err
	}
	defer file.Close()
	values, err := cube.LoadMap(ctx, file.Array, grid)
	defer memory.Release(memory.From(ctx), values)
	for i := 0; err == nil && i < len(values); i++ {
		err = visit(values[i])
	}
	return WithPath(path, err)
}

// Exists is whether a path leads to a file or a folder.
func Exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
