package main

import (
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/cube/prepare"
	"github.com/smmgpu/smmgpu/internal/format/csv"
	"github.com/smmgpu/smmgpu/internal/result"
)

// inputFlags say how to read a data file.
type inputFlags struct {
	reader   cube.Options
	layout   cube.Layout
	bands    prepare.BandChoice
	masks    pathList
	peakList string
	noData   noData

	// model, if set, gives mass spectra their peaks. With followsFit it also fills in for flags that are silent.
	model      *result.Stored
	followsFit bool
}

func (f *inputFlags) define(flags *pflag.FlagSet) {
	flags.StringVar(&f.reader.Variable, "var", "", "the `name` of the array, in a MATLAB, HDF5 or .npz file with several")
	flags.Var(parsedValue(&f.layout.Axes, cube.ParseAxes), "axes", "the `order` of the array's axes, such as bands,rows,cols or bands,pixels")
	flags.Var(parsedValue(&f.layout.Shape, cube.ParseShape), "shape", "fold a table into an image of `ROWSxCOLS`, row by row")
	flags.Var(parsedValue(&f.noData, parseNoData), "nodata", "a `value` that means no measurement, as NaN does; none ignores the file's own")
	flags.Var(parsedValue(&f.reader.Header, parseYesNo), "header", "whether a CSV file's first row of numbers is a header: `yes` or no")
}

func (f *inputFlags) defineMask(flags *pflag.FlagSet) {
	flags.Var(&f.masks, "mask", "use only the pixels that are not zero in this `file`, or in the array FILE:NAME")
}

// forInput returns the flags with that input's mask alone.
func (f inputFlags) forInput(i int) inputFlags {
	if len(f.masks) > 1 {
		f.masks = f.masks[i : i+1]
	}
	return f
}

func (f *inputFlags) mask() string { return f.masks.String() }

func (f *inputFlags) defineBands(flags *pflag.FlagSet) {
	flags.Var(parsedValue(&f.bands, prepare.ParseBands), "bands", "the `ranges` of bands to keep, such as 0-99,120 or 400-900nm or 500-900mz; ^ before a range drops it")
}

func (f *inputFlags) definePeaks(flags *pflag.FlagSet) {
	flags.Var(countValue(&f.reader.Peaks.Count, 2), "peaks", "pick at most `N` peaks on the mean mass spectrum")
	flags.Var(parsedValue(&f.reader.Peaks.PPM, parsePPM), "ppm", "the `half-width` of a peak's bin, in parts per million (default: from the data)")
	flags.Var(pathValue(&f.peakList), "peak-list", "bin mass spectra at the m/z values in this `file`")
}

// noData is the value of --nodata. NaN and the infinities need no naming, and leave it zero.
type noData struct {
	value *float64
	none  bool
}

func parseNoData(text string) (noData, error) {
	value, err := strconv.ParseFloat(text, 64)
	switch {
	case strings.EqualFold(text, "none"):
		return noData{none: true}, nil
	case err != nil:
		return noData{}, errors.New("give a number, or none")
	case math.IsNaN(value) || math.IsInf(value, 0):
		return noData{}, nil
	}
	return noData{value: &value}, nil
}

func parseYesNo(text string) (*bool, error) {
	answer, known := map[string]bool{"yes": true, "no": false}[strings.ToLower(text)]
	if !known {
		return nil, errors.New("give yes or no")
	}
	return &answer, nil
}

func parsePPM(text string) (float64, error) {
	if ppm, err := strconv.ParseFloat(text, 64); err == nil && ppm > 0 && ppm <= 1e5 {
		return ppm, nil
	}
	return 0, errors.New("give a number above 0, and at most 100000")
}

// fitted returns how the model's own data were read, if that is to be followed.
func (f *inputFlags) fitted() *result.Input {
	if !f.followsFit || f.model.Fit == nil {
		return nil
	}
	return &f.model.Input
}

func (f *inputFlags) asksForPeaks() bool {
	return f.reader.Peaks.Count > 0 || f.reader.Peaks.PPM > 0 || f.peakList != ""
}

// options returns what the reader is told.
func (f *inputFlags) options(in *invocation) (o cube.Options, err error) {
	o = f.reader
	o.Progress = in.showStage
	if fitted := f.fitted(); fitted != nil && o.Header == nil {
		o.Header = fitted.Header
	}
	switch {
	case f.peakList != "" && o.Peaks.Count > 0:
		return o, usagef("give --peaks to pick peaks or --peak-list to name them, not both")
	case f.peakList != "":
		o.Peaks.List, err = csv.ReadList(in.work, f.peakList)
	case f.model != nil && !f.asksForPeaks():
		if o.Peaks.Bins = f.model.Spectral.Bins; f.model.Spectral.Quantity != cube.Wavelength {
			o.Peaks.Known = f.model.Spectral.Values
		}
	}
	return o, blame(f.peakList, err)
}

// checkUsed refuses flags that the file's format would ignore.
func (f *inputFlags) checkUsed(a *cube.Array) error {
	switch {
	case f.reader.Variable != "" && a.Variable == "":
		return errors.New("it holds no named arrays: leave --var out")
	case f.asksForPeaks() && a.Spectral.Bins == nil:
		return errors.New("--peaks, --ppm and --peak-list apply to imzML only: choose this file's bands with --bands")
	}
	return nil
}

// inherit reads the data as the fit read its own: with the same no-data value, and, if the
// array has the same dimensions and no other format gives it axes, in the same layout.
func (f *inputFlags) inherit(in *invocation, a *cube.Array) {
	fitted := f.fitted()
	if fitted == nil {
		return
	}
	if !in.flags.Changed("nodata") {
		f.noData = noData{fitted.NoData, fitted.IgnoreNoData}
	}
	if f.layout.Axes == nil && slices.Equal(a.Dims, fitted.Dims) && (a.Axes == nil || a.Format == fitted.Format) {
		f.layout.Axes = fitted.Axes
		if f.layout.Shape == nil && a.Placement == nil {
			f.layout.Shape = fitted.Shape
		}
	}
}
