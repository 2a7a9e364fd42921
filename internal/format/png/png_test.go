package png

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"encoding/json"
	"hash/crc32"
	"path/filepath"
	"strings"
	"testing"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/formattest"
	"github.com/smmgpu/smmgpu/internal/sys/testenv"
)

func chunk(name, content string) string {
	b := append(binary.BigEndian.AppendUint32(nil, uint32(len(content))), name+content...)
	return string(binary.BigEndian.AppendUint32(b, crc32.ChecksumIEEE(b[4:])))
}

// build makes a PNG of one row, in forms that the standard encoder does not write.
func build(width uint32, depth, colorType byte, chunks, row string) string {
	var packed bytes.Buffer
	w := zlib.NewWriter(&packed)
	_, _ = w.Write([]byte("\x00" + row))
	_ = w.Close()
	head := append(binary.BigEndian.AppendUint32(nil, width), 0, 0, 0, 1, depth, colorType, 0, 0, 0)
	return magic + chunk("IHDR", string(head)) + chunks + chunk("IDAT", packed.String()) + chunk("IEND", "")
}

func open(t *testing.T, content string, grid []int) (*cube.Array, error) {
	return Open(t.Context(), formattest.Save(t, []byte(content)), cube.Options{Grid: grid})
}

var (
	grid  = []int{1, 3}
	forms = []struct {
		content string
		want    []float64
	}{
		{build(3, 1, 0, "", "\xa0"), []float64{1, 0, 1}},
		{build(3, 2, 0, "", "\x6c"), []float64{1, 2, 3}},
		{build(3, 4, 0, chunk("tRNS", "\x00\x07"), "\x27\xf0"), []float64{2, 0, 15}},
		{build(3, 8, 0, "", "\x00\x01\xff"), []float64{0, 1, 255}},
		{build(3, 16, 0, "", "\x00\x01\x01\x00\xff\xff"), []float64{1, 256, 65535}},
		{build(3, 8, 4, "", "\x07\x01\x07\x00\x09\xff"), []float64{7, 0, 9}},
		{build(3, 2, 3, chunk("PLTE", "zzzaaammm"), "\x84"), []float64{2, 0, 1}},
		{build(3, 8, 2, "", "redblured"), []float64{2, 1, 2}},
		{build(3, 8, 6, "", "red\x01red\x00red\xff"), []float64{1, 0, 1}},
		{build(3, 16, 2, "", "rrggb2rrggb1\x00\x00\x00\x00\x00\x00"), []float64{2, 1, 0}},
	}
)

func TestReadsEveryForm(t *testing.T) {
	for i, c := range forms {
		a, err := open(t, c.content, grid)
		if err != nil || !Recognize("", []byte(c.content)) {
			t.Fatalf("form %d: %v", i, err)
		}
		formattest.Equal(t, formattest.Values(t, a), c.want)
	}
}

func TestRefusesFaults(t *testing.T) {
	good := forms[0].content
	for _, c := range []struct {
		content string
		grid    []int
		want    string
	}{
		{good, nil, "not the data"},
		{good, []int{2, 3}, "give one of that shape"},
		{build(1<<31-1, 16, 6, "", ""), grid, "give one of that shape"},
		{good[:20], grid, "cut off"},
		{good[:len(good)-1], grid, "cut off"},
		{build(3, 8, 0, "", "ab"), grid, "cut off"},
		{build(3, 8, 0, "", string(make([]byte, 1<<20))), grid, "too much pixel data"},
		{magic + chunk("tEXt", "a\x00b") + good[len(magic):], grid, "IHDR"},
	} {
		if _, err := open(t, c.content, c.grid); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q gives %v, want %q", c.content, err, c.want)
		}
	}
}

func TestReadsWhatPillowSaves(t *testing.T) {
	var wants map[string][]float64
	if err := json.Unmarshal(testenv.Python(t, "testdata/forms.py", t.TempDir()), &wants); err != nil || len(wants) != 12 {
		t.Fatalf("Pillow saved %d files, error %v", len(wants), err)
	}
	for path, want := range wants {
		t.Run(filepath.Base(path), func(t *testing.T) {
			a, err := Open(t.Context(), path, cube.Options{Grid: []int{5, 7}})
			if err != nil {
				t.Fatal(err)
			}
			formattest.Equal(t, formattest.Values(t, a), want)
		})
	}
}

// FuzzOpen also builds a file from its parts, for few mutations of a whole one pass the checksums.
func FuzzOpen(f *testing.F) {
	for i, c := range forms {
		f.Add(c.content, byte(1<<(i%5)), byte(i%7), "tRNS", "\x00\x01", "abcdef")
	}
	f.Fuzz(func(t *testing.T, content string, depth, colorType byte, name, extra, row string) {
		for _, content := range []string{content, build(3, depth, colorType, chunk(name, extra), row)} {
			if a, err := open(t, content, grid); err == nil {
				formattest.Exercise(t, a)
			}
		}
	})
}
