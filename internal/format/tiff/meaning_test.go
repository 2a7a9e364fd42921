package tiff

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/formattest"
)

func qp(name, marker string) string {
	return `<?xml version="1.0" encoding="utf-16"?><PerkinElmer-QPI-ImageDescription><Name>` + name + "</Name><Biomarker>" + marker +
		"</Biomarker></PerkinElmer-QPI-ImageDescription>"
}

func scaleItem(gain string) string {
	return `<G><Item name="SCALE" sample="0" role="scale">` + gain + "</Item></G>"
}

func twoPages(tag uint16, first, second string) []byte {
	return assemble(six, page(0, nil).with(tag, first), page(2, nil).with(tag, second))
}

var (
	maskPage   = numbers{tagSubfileType: {flagMask}, tagBits: {1}, tagPhotometric: {transparency}, tagStripCounts: {1}}
	twoBands   = twoPages(tagPageName, "", "")
	lastAlpha  = numbers{tagSamples: {3}, tagExtraSamples: {0, 2}}
	sideHeader = "ENVI\nsamples = 2\nlines = 1\nbands = 2\ndata type = 1\ninterleave = bsq\nwavelength = {450, 460}\nbbl = {0, 1}\n"
)

// meanings pair a file, and those beside it, with a part of what is made of them.
var meanings = []struct {
	content []byte
	beside  map[string]string
	want    string
}{
	{twoPages(tagPageName, "CD3", "CD8"), nil, "names [CD3 CD8]"},
	{twoPages(tagPageName, "Page 1", "Page 2"), nil, "names []"},
	{twoPages(tagPageName, "450 nm", "460 nm"), nil, "axis [450 460]"},
	{twoPages(tagDescription, qp("DAPI", ""), qp("Opal 520", "")), nil, "names [DAPI Opal 520]"},
	{twoPages(tagDescription, qp("Cy5", "CD3"), qp("Cy5", "CD8")), nil, "names [CD3 CD8]"},
	{assemble([]byte("\x01\x02\x40"), page(0, nil), page(2, maskPage)), nil, "values [1 2] mask [false true]"},
	{assemble(six, page(0, nil), page(2, numbers{tagSubfileType: {flagMask}, tagWidth: {1}})), nil, "warnings [its mask of 1 × 1"},
	{assemble(six, page(0, nil), page(99, numbers{tagSubfileType: {flagMask}, tagStripOffsets: {999}})), nil, "in its mask, the file is cut off"},
	{single("\x01\x02\xff\x03\x04\x00", lastAlpha), nil, "values [1 2 3 4] mask [true false]"},
	{single("\x01\xff\x02\x03\x00\x04", numbers{tagSamples: {3}, tagExtraSamples: {2, 0}}), nil, "values [1 2 3 4] mask [true false]"},
	{single("\x01\x02\x50\x03\x04\x00", lastAlpha), nil, "values [1 2 80 3 4 0] mask [] warnings [band 2 is marked as alpha, but"},
	{assemble(six, page(0, nil).with(tagGDALMetadata, scaleItem("2"))), nil, "scale &{[2] [0]}"},
	{assemble(six, page(0, nil).with(tagGDALMetadata, `<G><Item name="scale" sample="0">2</Item></G>`)), nil, "not declared as the bands' scale"},
	{described("ImageJ=1\ncf=0\nc0=-32768.0\nc1=1.0", 1), nil, "scale &{[1] [-32768]}"},
	{twoBands, map[string]string{"a.hdr": sideHeader + "file type = TIFF\nreflectance scale factor = 2"}, "axis [450 460] bad [0] scale &{[0.5] []}"},
	{twoBands, map[string]string{"a.tif.hdr": sideHeader}, "axis [450 460] bad [0]"},
	{twoBands, map[string]string{"a.hdr": sideHeader, "a.img": "1234"}, "axis [] bad []"},
	{twoBands, map[string]string{"a.hdr": sideHeader + "bands = 3"}, `warnings ["a.hdr" beside it is not read`},
	{twoBands, map[string]string{"a.hdr": sideHeader + "bbl = {"}, `is not read: the header's "bbl" has no closing brace`},
	{twoBands, map[string]string{"a.hdr": sideHeader}, "is taken to describe it"},
	{twoPages(tagGDALMetadata, scaleItem("2"), scaleItem("3")), nil, "scale &{[2 3] [0 0]}"},
	{twoPages(tagGDALMetadata, scaleItem("2"), ""), nil, "only some of its bands"},
	{twoPages(tagGDALNoData, "1", "4"), nil, "differ in their no-data value"},
	{twoBands, map[string]string{"a.tif.msk": string(single("\xff\x00", nil))}, "mask [true false]"},
	{twoBands, map[string]string{"a.tif.msk": string(single("\xff", numbers{tagWidth: {1}}))}, "the mask is 1 × 1"},
}

func summary(t *testing.T, path string) string {
	a, err := Open(t.Context(), path, cube.Options{})
	if err != nil {
		return err.Error()
	}
	defer a.Close()
	var mask []bool
	if a.Mask != nil {
		if mask, err = a.Mask(t.Context()); err != nil {
			return err.Error()
		}
	}
	return fmt.Sprintln("values", formattest.Values(t, a), "mask", mask, "warnings", a.Warnings,
		"names", a.Spectral.Names, "axis", a.Spectral.Values, "bad", a.BadBands, "scale", a.Scale)
}

func TestMeanings(t *testing.T) {
	for _, c := range meanings {
		folder := t.TempDir()
		save := func(name string, content []byte) {
			if err := os.WriteFile(filepath.Join(folder, name), content, 0o600); err != nil {
				t.Fatal(err)
			}
		}
		save("a.tif", c.content)
		for name, content := range c.beside {
			save(name, []byte(content))
		}
		if got := summary(t, filepath.Join(folder, "a.tif")); !strings.Contains(got, c.want) {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}
