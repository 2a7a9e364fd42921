package envi

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/formattest"
	"github.com/smmgpu/smmgpu/internal/format/raw"
)

// The sample is 1 × 3 × 2, and holds 1 to 6 in C order.
const (
	sampleHeader = "ENVI\nsamples = 3\nlines = 1\nbands = 2\ndata type = 2\ninterleave = bsq\nbyte order = 0\n"
	sampleData   = "\x01\x00\x03\x00\x05\x00\x02\x00\x04\x00\x06\x00"
	otherData    = "twelve bytes"
)

var sampleValues = []float64{1, 2, 3, 4, 5, 6}

type files map[string]string

func (f files) save(t testing.TB) string {
	folder := t.TempDir()
	for name, content := range f {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

func read(t *testing.T, path string) (*cube.Array, []float64, error) {
	a, err := Open(t.Context(), path, cube.Options{})
	if err != nil {
		return nil, nil, err
	}
	defer a.Close()
	values, err := formattest.Read(t, a)
	return a, values, err
}

func readPair(t *testing.T, header, data string) (*cube.Array, []float64, error) {
	return read(t, filepath.Join(files{"c.hdr": header, "c.img": data}.save(t), "c.hdr"))
}

func pack(content string) string {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write([]byte(content))
	_ = w.Close()
	return packed.String()
}

func edit(from, to string) string { return strings.Replace(sampleHeader, from, to, 1) }

func utf16(text string) string {
	text, _ = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	return text
}

// forms all hold the sample. Said is a part of the warnings and notes, if there must be any.
var forms = []struct{ name, header, data, said string }{
	{"plain", sampleHeader, sampleData, ""},
	{"Windows", "\uFEFF" + strings.ReplaceAll(sampleHeader, "\n", " \r\n") + "\x1a", sampleData, ""},
	{"CR", strings.ReplaceAll(sampleHeader, "\n", "\r"), sampleData, ""},
	{"UTF-16", utf16(sampleHeader), sampleData, ""},
	{"upper case", strings.ToUpper(edit("data type = ", "\tdata_type=")), sampleData, ""},
	{"comments", sampleHeader + "; lines = {9\nlines = 1 ; one\n", sampleData, "different values"},
	{"blanks", sampleHeader + "bands =\nheader offset =\nbbl = {\n}\nwavelength = {}\n", sampleData, ""},
	{"keys in text", sampleHeader + "description = {a {b} c\nbyte order = 1\n}\nnote = {:-{}\n", sampleData, ""},
	{"repeated", edit("lines", "lines = 7\nlines"), sampleData, "the last is used"},
	{"no byte order", edit("byte order = 0", ""), sampleData, "little-endian"},
	{"big-endian", edit("order = 0", "order = 1"), "\x00" + sampleData[:11], ""},
	{"offset", sampleHeader + "header offset = 3\nmajor frame offsets = {0, 0}", "abc" + sampleData, ""},
	{"long", sampleHeader, sampleData + "x", "goes on"},
	{"gain", sampleHeader + "data gain values = {1, 2}", sampleData, ""},
	{"few wavelengths", sampleHeader + "wavelength = {1}", sampleData, "not used"},
	{"few names", sampleHeader + "band names = {a}", sampleData, "not used"},
	{"gzip", sampleHeader + "file compression = 1\nheader offset = 1", pack("x" + sampleData), ""},
	{"long gzip", sampleHeader, pack(sampleData + "x"), "goes on"},
	{"undeclared gzip", sampleHeader, pack(sampleData), ""},
	{"gzip members", sampleHeader, pack(sampleData[:5]) + pack(sampleData[5:]), ""},
	{"unpacked since", sampleHeader + "file compression = 1", sampleData, ""},
	{"begins as gzip", sampleHeader + "header offset = 3", "\x1f\x8b\x08" + sampleData, ""},
}

func TestReadsEveryForm(t *testing.T) {
	for _, c := range forms {
		t.Run(c.name, func(t *testing.T) {
			a, values, err := readPair(t, c.header, c.data)
			if err != nil {
				t.Fatal(err)
			}
			formattest.Equal(t, values, sampleValues)
			said := strings.Join(slices.Concat(a.Warnings, a.Notes), "\n")
			if !strings.Contains(said, c.said) || c.said == "" && said != "" || fmt.Sprint(a.Dims, a.Axes) != "[1 3 2] [rows cols bands]" {
				t.Errorf("read %+v", a)
			}
		})
	}
}

var faults = []struct{ header, data, want string }{
	{sampleHeader, sampleData[:11], `in "c.img" beside it, the file is cut off`},
	{sampleHeader, "", "cut off"},
	{edit("samples = 3", "samples = 9007199254740992\nlines = 9007199254740992"), sampleData, "cut off"},
	{edit("samples = 3", "samples = -3"), sampleData, `"samples" is "-3"`},
	{edit("samples = 3", "samples = 1.5"), sampleData, "whole number"},
	{edit("lines", "li\x00nes"), sampleData, "zero bytes"},
	{edit("lines = 1", ""), sampleData, `no "lines"`},
	{edit("interleave = bsq", ""), sampleData, `no "interleave"`},
	{edit("bsq", "tiled"), sampleData, "bsq, bil or bip"},
	{edit("type = 2", "type = 6"), sampleData, "complex"},
	{edit("type = 2", "type = 7"), sampleData, "12 to 15"},
	{edit("order = 0", "order = 2"), sampleData, "big-endian"},
	{edit("order = 0", "order: 1"), sampleData, `no "="`},
	{sampleHeader + "wavelength = {1,", sampleData, "closing brace"},
	{sampleHeader + "description = {a\nbyte order = 1\nbbl = {1, 1}", sampleData, "closing brace"},
	{sampleHeader + "major frame offsets = {4, 0}", sampleData, "padding"},
	{sampleHeader + "minor frame offsets = {0, 4}", sampleData, "padding"},
	{sampleHeader + "read procedures = {a, b}", sampleData, "only ENVI"},
	{sampleHeader + "file type = TIFF", sampleData, "not plain numbers"},
	{sampleHeader + "file type = PCI", sampleData + "x", "another format"},
	{sampleHeader + "file type = ENVI Spectral Library", sampleData, "1 in a spectral library"},
	{sampleHeader, "\x93NUMPY" + sampleData, "another format"},
	{sampleHeader + "bbl = {1}", sampleData, "bbl"},
	{sampleHeader + "data ignore value = 1,5", sampleData, "one number"},
	{sampleHeader + "file compression = 2", sampleData, "1 for gzip"},
	{sampleHeader + "file compression = 1", sampleData + "x", "not gzip"},
	{sampleHeader, pack(sampleData)[:20], "cut off or damaged"},
	{sampleHeader, pack(sampleData)[:len(pack(sampleData))-8] + "crc!\x0c\x00\x00\x00", "checksum"},
	{edit("lines = 1", "lines = 4294967297"), pack(sampleData), "header is wrong"}, // the size is right modulo 2³²
}

func TestRefusesFaults(t *testing.T) {
	for _, c := range faults {
		if _, _, err := readPair(t, c.header, c.data); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q gives %v, want %q", c.header, err, c.want)
		}
	}
}

func TestInflatesLittleBeyondTheArray(t *testing.T) {
	// The junk at the end would give another error, if inflation reached it.
	excess := strings.Repeat(pack(string(make([]byte, 1<<20))), raw.MaxSkip>>20+1) + "junk"
	for _, c := range []struct{ header, data, want string }{
		{sampleHeader, excess, "after the array"},
		{sampleHeader, excess + pack(sampleData), "after the array"}, // the last member has the right size
		{sampleHeader + "header offset = 17000000", excess, "header offset"},
		{edit("lines = 1", "lines = 1000000000"), excess, "cannot hold"},
	} {
		if _, _, err := readPair(t, c.header, c.data); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q gives %v, want %q", c.header, err, c.want)
		}
	}
}

func TestPairsFiles(t *testing.T) {
	const h, d = sampleHeader, sampleData
	for _, c := range []struct {
		files       files
		given, want string // want is a part of the error, if there must be one
		foreign     bool
	}{
		{files: files{"c.hdr": h, "c": d, "c2.img": otherData}, given: "c c.hdr"},
		{files: files{"C.HDR": h, "c.Raw": d}, given: "C.HDR c.Raw"},
		{files: files{"c.1.img.hdr": h, "c.1.img": d, "c.1.dat": otherData}, given: "c.1.img c.1.img.hdr"},
		{files: files{"c.hdr": h, "c.img.gz": pack(d)}, given: "c.hdr c.img.gz"},
		{files: files{"c.hdr": h, "c.rfl": d, "c.notes": "x"}, given: "c.hdr c.rfl"},
		{files: files{"c.txt": h, "c.img": d}, given: "c.txt"},
		{files: files{"c.hdr": h, "c.img": d, "c.png": otherData, "c.npy": otherData, "c.dat": "x"}, given: "c.hdr c.img"},
		{files: files{"c.hdr": h, "c.img": d, "c.dat": otherData, "c.dat.hdr": h}, given: "c.hdr c.img"},
		{files: files{"c.hdr": h, "c.img": d, "c.dat": otherData}, given: "c.img"},
		{files: files{"c.hdr": h, "c.img": d, "c.dat": otherData}, given: "c.hdr", want: `any of ["c.dat" "c.img"]`},
		{files: files{"c.hdr": h, "c.img": d, "c.dat": d + d}, given: "c.dat", want: "its size is not"},
		{files: files{"c.hdr": h, "c.notes": d + d}, given: "c.notes", want: "its size is not"},
		{files: files{"c.hdr": h, "c.npy": d}, given: "c.hdr", want: "no data file"},
		{files: files{"c.hdr": "ENVI\n", "c.img": d}, given: "c.img", want: `in "c.hdr" beside it`},
		{files: files{"c.hdr": h, "c.csv": otherData}, given: "c.csv", want: "no ENVI header", foreign: true},
		{files: files{"c.hdr": "ENVI,b\n1,2\n", "c.img": d}, given: "c.hdr c.img", want: "no ENVI header", foreign: true},
	} {
		folder := c.files.save(t)
		for name := range strings.FieldsSeq(c.given) {
			path := filepath.Join(folder, name)
			_, values, err := read(t, path)
			if c.want == "" && !slices.Equal(values, sampleValues) || c.want != "" && !strings.Contains(fmt.Sprint(err), c.want) {
				t.Errorf("%s of %q gives %v, %v", name, c.files, values, err)
			}
			if Recognize(path, []byte(c.files[name])) == c.foreign {
				t.Errorf("%s of %q: Recognize is %v", name, c.files, c.foreign)
			}
		}
	}
}

func TestListsTheOtherFile(t *testing.T) {
	folder := files{"c.hdr": sampleHeader, "c.img.gz": pack(sampleData), "c.sta": otherData}.save(t)
	for given, other := range map[string]string{"c.hdr": "c.img.gz", "c.img.gz": "c.hdr"} {
		a, _, err := read(t, filepath.Join(folder, given))
		if err != nil || !slices.Equal(a.Files, []string{filepath.Join(folder, other)}) {
			t.Errorf("%s: opened %+v, error %v", given, a, err)
		}
	}
}

func TestDescribesBands(t *testing.T) {
	a, _, err := readPair(t, edit("type = 2", "type = 4")+"Wavelength = {\n 0.4,\n; 7,\n 5e-1,\n}\nwavelength units = \xb5m\n"+
		"band names = {deep\n blue, =A1}\nbbl = {1.0, 0.0}\ndata ignore value = -0.1", sampleData+sampleData)
	if err != nil {
		t.Fatal(err)
	}
	want := cube.Spectral{Quantity: cube.Wavelength, Unit: "µm", Values: []float64{0.4, 0.5}, Names: []string{"deep blue", "=A1"}}
	if !reflect.DeepEqual(a.Spectral, want) || !slices.Equal(a.BadBands, []int{1}) || *a.NoData != float64(float32(-0.1)) {
		t.Errorf("read %+v", a)
	}
}

// writeOverlays labels every class in turn, and returns the values that labels.img must hold.
func writeOverlays(t *testing.T, a *cube.Array, k int) (folder string, classes []float64) {
	labels, written := make([]int32, a.Dims[0]*a.Dims[1]), files{}
	for i := range labels {
		labels[i] = int32((i+k)%(k+1) - 1)
		classes = append(classes, float64(labels[i]+1))
	}
	for _, overlay := range a.Overlays {
		var content strings.Builder
		if err := overlay.Write(&content, labels, k); err != nil {
			t.Fatal(err)
		}
		written[overlay.Name] = content.String()
	}
	return written.save(t), classes
}

func TestOverlaysHoldAnyKAndKeepTextAsText(t *testing.T) {
	a, _, err := readPair(t, sampleHeader+"map info = {a {b} c\nlines = 9\n}\nx start = 1\vbands = 9 {", sampleData)
	if err != nil {
		t.Fatal(err)
	}
	for _, k := range []int{1, 255, 256, 65536} {
		folder, want := writeOverlays(t, a, k)
		labels, got, err := read(t, filepath.Join(folder, "labels.img"))
		if err != nil || labels.Warnings != nil {
			t.Fatal(labels, err)
		}
		formattest.Equal(t, got, want)
		text, _ := os.ReadFile(filepath.Join(folder, "labels.hdr"))
		if !bytes.HasSuffix(text, []byte("map info = {a (b) c\nlines = 9}\nx start = 1 bands = 9 (\n")) {
			t.Errorf("the header ends %q", text[len(text)-80:])
		}
	}
}

func FuzzOpen(f *testing.F) {
	for _, c := range forms {
		f.Add(c.header, c.data)
	}
	for _, c := range faults {
		f.Add(c.header, c.data)
	}
	for lines := range meanings {
		f.Add(sampleHeader+lines, sampleData)
	}
	f.Fuzz(func(t *testing.T, header, data string) {
		if a, err := Open(t.Context(), filepath.Join(files{"c.hdr": header, "c.img": data}.save(t), "c.hdr"), cube.Options{}); err == nil {
			formattest.Exercise(t, a)
		}
	})
}
