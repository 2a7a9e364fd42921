package main

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/cube/prepare"
	"github.com/smmgpu/smmgpu/internal/format"
	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/result"
)

// A source is an open data file, checked against the flags but not yet read.
type source struct {
	*format.File
	cube.Geometry
	path   string
	flags  inputFlags
	filter prepare.Filter
}

// open opens a command's only input.
func (in *invocation) open(flags inputFlags) (*source, error) {
	s, err := in.openStudy(flags)
	if err != nil {
		return nil, err
	}
	return s[0], nil
}

func (in *invocation) openSource(path string, flags inputFlags, options cube.Options) (_ *source, err error) {
	s := &source{path: path, flags: flags}
	s.File, err = in.openFile(s.path, options)
	if fitted := flags.fitted(); err != nil && options.Variable == "" && fitted != nil && fitted.Variable != "" {
		options.Variable = fitted.Variable
		if file, retryErr := in.openFile(s.path, options); retryErr == nil {
			s.File, err = file, nil
		}
	}
	if err != nil {
		return nil, err
	}
	if err := s.arrange(in); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (in *invocation) openFile(path string, options cube.Options) (*format.File, error) {
	file, err := format.Open(in.work, path, options)
	if err != nil {
		return nil, blame(path, err)
	}
	for _, note := range file.Notes {
		in.meter.Note("reading: " + path + ": " + note)
	}
	for _, warning := range file.Warnings {
		in.warn(path + ": " + warning)
	}
	return file, nil
}

// blame names the file that an error is about.
func blame(path string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", path, err)
}

// arrange applies the flags.
func (s *source) arrange(in *invocation) (err error) {
	flags := &s.flags
	if err := flags.checkUsed(s.Array); err != nil {
		return blame(s.path, err)
	}
	flags.inherit(in, s.Array)
	if s.Geometry, err = flags.layout.Of(s.Array); err != nil {
		return blame(s.path, err)
	}
	s.forgetIfReordered()
	if flags.noData.none {
		s.NoData = nil
	}
	if value := flags.noData.value; value != nil {
		s.Blank(raw.Nearest(s.Type, *value))
	}
	s.filter.Bad = s.BadBands
	if s.filter.Excluded, err = flags.bands.Excluded(s.Bands, s.Spectral); err != nil {
		return fmt.Errorf("%s: --bands: %w", s.path, err)
	}
	if flags.mask() == "" {
		return nil
	}
	mask, err := in.readMap(flags.mask(), s.Grid)
	for _, value := range mask {
		s.filter.Mask = append(s.filter.Mask, value != 0 && !math.IsNaN(value))
	}
	return err
}

// forgetIfReordered drops what the file says of its bands and its pixels, where --axes contradicts it.
func (s *source) forgetIfReordered() {
	own, used := s.Array.Axes, s.Geometry.Axes
	if !slices.Equal(own, used) {
		s.Overlays, s.MapInfo = nil, ""
	}
	moved := own != nil && slices.Index(own, cube.Bands) != slices.Index(used, cube.Bands)
	if moved || s.Spectral.Validate(s.Bands) != nil {
		s.Spectral, s.BadBands = cube.Spectral{}, nil
	}
}

// readMap reads a value for each pixel of a grid, from FILE or from the array FILE:NAME.
func (in *invocation) readMap(path string, grid []int) ([]float64, error) {
	options := cube.Options{Grid: grid, Progress: in.showStage}
	if at := strings.LastIndex(path, ":"); at > 0 && !exists(path) && exists(path[:at]) {
		path, options.Variable = path[:at], path[at+1:]
	}
	file, err := in.openFile(path, options)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	values, err := cube.LoadMap(in.work, file.Array, grid)
	return values, blame(path, err)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func (s *source) load(in *invocation) (*cube.Cube, error) { return study{s}.load(in) }

func (s *source) image() result.Image {
	return result.Image{Name: s.path, Grid: s.Grid, Overlays: s.Overlays}
}

func (s *source) record(pixels prepare.Pixels) result.Input {
	input := result.Input{
		Path: s.path, Format: s.Format, Type: s.Type, Variable: s.Variable, Header: s.flags.reader.Header,
		Dims: s.Array.Dims, Axes: s.Geometry.Axes, Grid: s.Grid, Shape: s.flags.layout.Shape,
		Mask: s.flags.mask(), NoData: s.flags.noData.value, IgnoreNoData: s.flags.noData.none, Pixels: pixels,
	}
	if p := s.Geometry.Placement; p != nil {
		input.Coordinates = &result.Coordinates{Origin: p.Origin, Step: p.Step}
	}
	return input
}
