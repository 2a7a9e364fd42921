// Package gdal reads VRT, Esri, Erdas and JPEG 2000 files, and side files, through GDAL's gdal_translate.
// GDAL is optional. It is given only local files, and writes only to a pipe.
package gdal

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/envi"
	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/format/tiff"
)

const esri = "Esri raster"

var (
	signatures = map[string]string{
		"EHFA_HEADER_TAG": "Erdas Imagine", "HEAD74": "Erdas LAN", "\x00\x00\x00\x0cjP  \r\n": "JPEG 2000", "\xff\x4f\xff\x51": "JPEG 2000",
	}
	asciiGrid = regexp.MustCompile(`(?i)^\s*ncols[ \t]+\d+\s+nrows[ \t]+\d+\s+xllc`)
)

// isVRT is as lax as GDAL's own test.
func isVRT(head []byte) bool { return bytes.Contains(head, []byte("<VRTDataset")) }

// signed names the binary format whose signature begins head, if there is one.
func signed(head []byte) string {
	for signature, name := range signatures {
		if bytes.HasPrefix(head, []byte(signature)) {
			return name
		}
	}
	if tiff.Recognize("", head) {
		return "TIFF"
	}
	return ""
}

func formatOf(path string, head []byte) string {
	switch {
	case signed(head) != "":
		return signed(head)
	case isVRT(head):
		return "VRT"
	case envi.IsHeader(head):
		return ""
	case extension(path) == ".hdr" && esriSize.Match(head):
		return esri
	case asciiGrid.Match(head):
		return "Esri ASCII grid"
	case slices.Contains(esriExtensions, extension(path)) && (folders{}).esriHeader(path) != "" && !envi.Recognize(path, head):
		return esri
	}
	return ""
}

// Recognize is whether a file that begins with head is of a format that is left to GDAL.
func Recognize(path string, head []byte) bool { return formatOf(path, head) != "" }

// Open describes the image in a file as rows × columns × bands.
func Open(ctx context.Context, path string, _ cube.Options) (*cube.Array, error) {
	head, err := raw.ReadHead(path, headSize)
	if err != nil {
		return nil, err
	}
	format := formatOf(path, head)
	switch {
	case format == "":
		return nil, errors.New("it does not begin as a VRT or a JPEG 2000 file does: copy or save it again")
	case !installed():
		return nil, fmt.Errorf("its format, %s, is read through GDAL, which was not found: %s", format, install)
	case format == esri && extension(path) == ".hdr":
		if path, err = esriData(path); err != nil {
			return nil, err
		}
	}
	s := newSurvey()
	if err := s.image(ctx, path, 0); err != nil {
		return nil, err
	}
	d, err := s.describe(ctx, path)
	if err != nil {
		return nil, err
	}
	a, err := d.array()
	if err != nil {
		return nil, err
	}
	a.Format, a.Files, a.Warnings = format+", through GDAL", s.files, s.warnings
	d.warnOfUnused(a, s.folders.beside(path, placeSuffixes))
	items := d.items()
	items.Describe(a)
	d.addNoData(a)
	d.addMasks(a)
	if err := d.locate(ctx, a); err != nil {
		return nil, err
	}
	if format == "JPEG 2000" {
		err = envi.DescribeForeign(a, path)
	}
	if err := cmp.Or(err, tiff.SplitAlpha(ctx, a, d.alphaBands(), d.bits())); err != nil {
		return nil, err
	}
	items.Finish(a)
	return a, nil
}

// absolute returns a name that GDAL cannot take for an option or a connection string.
func absolute(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err == nil && remote.MatchString(filepath.ToSlash(path)) {
		err = notLocal(path)
	}
	return path, err
}
