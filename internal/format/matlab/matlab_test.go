package matlab

import (
	"bytes"
	"compress/zlib"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/formattest"
	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/format/variable"
)

// A writer makes MAT-files in one byte order.
type writer struct{ binary.ByteOrder }

var little, big = writer{binary.LittleEndian}, writer{binary.BigEndian}

func (w writer) bytes(values any) []byte {
	data, _ := binary.Append(nil, w.ByteOrder, values)
	return data
}

func (w writer) element(kind uint32, values any) []byte {
	data := w.bytes(values)
	tag := []uint32{kind, uint32(len(data))}
	if len(data) > 0 && len(data) <= 4 {
		tag = []uint32{tag[1]<<16 | kind}
	}
	data = append(w.bytes(tag), data...)
	return append(data, make([]byte, -len(data)&7)...)
}

func (w writer) matrix(name string, class uint32, dims []int32, contents ...[]byte) []byte {
	return w.element(miMatrix, slices.Concat(
		w.element(miUint32, []uint32{class, 0}), w.element(miInt32, dims), w.element(miInt8, []byte(name)), slices.Concat(contents...)))
}

func (w writer) compress(matrix []byte) []byte {
	var packed bytes.Buffer
	z := zlib.NewWriter(&packed)
	_, _ = z.Write(matrix)
	_ = z.Close()
	return append(w.bytes([]uint32{miCompressed, uint32(packed.Len())}), packed.Bytes()...)
}

func (w writer) file(records ...[]byte) []byte {
	return slices.Concat(fmt.Appendf(nil, "%-124s", headerText), w.bytes([]uint16{0x100, 'M'<<8 | 'I'}), slices.Concat(records...))
}

// table is the doubles 1, 2, 3; 4, 5, −6, stored as int16.
func (w writer) table(name string) []byte {
	return w.matrix(name, mxDouble, []int32{2, 3}, w.element(miInt16, []int16{1, 4, 2, 5, 3, -6}))
}

// everything has a variable of each kind.
func (w writer) everything(compressed bool) []byte {
	one, four := []int32{1, 1}, w.element(miUint8, []byte{0, 1, 2, 0})
	records := [][]byte{
		w.matrix("mask", 9|logicalFlag, []int32{2, 2}, four),
		w.matrix("again", mxChar, []int32{1, 4}, four),
		w.matrix("s", mxStruct, one, w.element(miInt32, int32(4)), w.element(miInt8, []byte("un\x00\x00c\x00\x00\x00")),
			w.element(miMatrix, []byte{}),
			w.matrix("", mxCell, []int32{1, 2}, w.matrix("", mxChar, []int32{1, 4}, four), w.table(""))),
		w.matrix("many", mxStruct, []int32{1, 2}),
		w.matrix("again", mxDouble|complexFlag, []int32{2, 2}, four, four),
		w.matrix("thin", mxSparse, []int32{9, 9}),
		w.element(miMatrix, slices.Concat(w.element(miUint32, []uint32{mxOpaque, 0}), w.element(miInt8, []byte("when")))),
		w.matrix("", 9, []int32{2, 2}, four),
	}
	for i := range records {
		if compressed {
			records[i] = w.compress(records[i])
		}
	}
	return w.file(records...)
}

func mustOpen(t *testing.T, path, name string) *cube.Array {
	t.Helper()
	a, err := Open(t.Context(), path, cube.Options{Variable: name})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(a.Close)
	return a
}

func read(t *testing.T, content []byte) ([]float64, error) {
	all, err := list(t.Context(), bytes.NewReader(content), int64(len(content)))
	if err != nil {
		return nil, err
	}
	a, err := variable.Choose(t.Context(), all, cube.Options{})
	if err != nil {
		return nil, err
	}
	return formattest.Read(t, a)
}

func TestOpen(t *testing.T) {
	const listed = "mask (2 × 2), again (complex numbers), s.un (nothing), s.c{1} (text), s.c{2} (2 × 3), " +
		"many (an array of structs), thin (a sparse matrix), when (an object):"
	for _, content := range [][]byte{little.everything(false), little.everything(true), big.everything(false), big.everything(true)} {
		path := formattest.Save(t, content)
		a := mustOpen(t, path, "")
		if !Recognize(path, content) || a.Variable != "s.c{2}" || a.Type != "int16" || !a.FitsFloat32 || len(a.Warnings) != 1 || !strings.Contains(a.Warnings[0], "not thin") {
			t.Errorf("opened %+v", a)
		}
		formattest.Equal(t, formattest.Values(t, a), []float64{1, 2, 3, 4, 5, -6})
		formattest.Equal(t, formattest.Values(t, mustOpen(t, path, "mask")), []float64{0, 1, 1, 0})
		if _, err := Open(t.Context(), path, cube.Options{Variable: "other"}); err == nil || !strings.Contains(err.Error(), listed) {
			t.Errorf("error %v", err)
		}
	}
}

var version4 = append(little.bytes([]uint32{0, 1, 1, 0, 2}), "a\x0012345678"...)

func TestRecognize(t *testing.T) {
	for head, want := range map[string]bool{
		string(version4): true, string(big.bytes([]uint32{1010, 1, 1, 0, 2})) + "a\x00": true, headerText: true,
		"": false, strings.Repeat("\x00", 200): false, fmt.Sprintf("%-124s\x00\x02IM", "MATLAB 7.3 MAT-file"): false,
	} {
		if Recognize("", []byte(head)) != want {
			t.Errorf("%q: want %v", head, want)
		}
	}
}

func nested(depth int) []byte {
	if depth == 0 {
		return little.table("")
	}
	return little.matrix("c", mxCell, []int32{1, 1}, nested(depth-1))
}

var refused = map[string][]byte{
	"v4 file":            version4,
	"not a MAT-file":     make([]byte, 200),
	"no variable begins": little.file(make([]byte, 8)),
	"more than one":      little.file(little.table("a"), little.table("b")),
	"stored in 4 bytes":  little.file(little.matrix("a", mxDouble, []int32{1 << 30, 1 << 30, 16}, little.element(miUint8, []byte("1234")))),
	"unknown type 8":     little.file(little.matrix("a", mxDouble, []int32{2, 2}, little.element(8, []byte("1234")))),
	"negative":           little.file(little.matrix("a", mxDouble, []int32{-2, -2})),
	"lacks some":         little.file(little.matrix("a", mxDouble, []int32{2, 2})),
	"does not fit":       little.file(little.compress(little.bytes([]uint32{miMatrix, 1 << 31}))),
	"ends too soon":      little.file(little.compress(little.table("a")[:60])),
	"do not add up":      little.file(little.matrix("a", mxStruct, []int32{1, 1}, little.element(miInt32, int32(0)), little.element(miInt8, []byte("a")))),
	"than 1000 cells":    little.file(little.matrix("a", mxCell, []int32{1 << 30, 1 << 30})),
	"nested too deeply":  little.file(nested(20)),
}

func TestRefuses(t *testing.T) {
	for cause, content := range refused {
		if _, err := read(t, content); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("error %v, want %q", err, cause)
		}
	}
	for _, whole := range [][]byte{big.file(big.table("a")), big.file(big.compress(big.table("a")))} {
		for n := range whole {
			if _, err := read(t, whole[:n]); err == nil || n != headerSize && !strings.Contains(err.Error(), "cut off") {
				t.Errorf("the first %d bytes: error %v", n, err)
			}
		}
	}
}

func TestRefusesExcessData(t *testing.T) {
	excess := make([]byte, raw.MaxSkip+8)
	for place, content := range map[string][]byte{
		"after the matrix": append(little.table("a"), excess...),
		"in the matrix":    little.matrix("a", mxDouble, []int32{2, 2}, little.element(miUint8, []byte("1234")), excess),
		"in a cell array":  little.matrix("c", mxCell, []int32{1, 1}, little.table(""), excess),
	} {
		if _, err := read(t, little.file(little.compress(content))); !errors.Is(err, raw.ErrExcessData) {
			t.Errorf("%s: error %v", place, err)
		}
	}
}

func TestNoFlippedBitChangesCompressedValues(t *testing.T) {
	whole := little.file(little.compress(little.table("a")))
	for bit := 8 * headerSize; bit < 8*len(whole); bit++ {
		content := slices.Clone(whole)
		content[bit/8] ^= 1 << (bit % 8)
		inChecksum := bit/8 >= len(whole)-4
		if got, err := read(t, content); err == nil && (inChecksum || !slices.Equal(got, []float64{1, 2, 3, 4, 5, -6})) {
			t.Errorf("with bit %d flipped, read %v", bit, got)
		}
	}
}

type countingReader struct {
	io.ReaderAt
	bytes int
}

func (c *countingReader) ReadAt(p []byte, offset int64) (int, error) {
	c.bytes += len(p)
	return c.ReaderAt.ReadAt(p, offset)
}

func TestLargeArraysAreListedUnreadAndReadInBoxes(t *testing.T) {
	for _, dims := range [][]int32{{70001, 2, 2}, {301, 300, 3}, {50, 51, 101}} {
		stored := make([]byte, dims[0]*dims[1]*dims[2])
		_, _ = rand.NewChaCha8([32]byte{}).Read(stored)
		matrix := little.matrix("a", mxDouble, dims, little.element(miUint8, stored))
		content := little.file(little.compress(matrix))
		file := &countingReader{ReaderAt: bytes.NewReader(content)}
		if _, err := list(t.Context(), file, int64(len(content))); err != nil || file.bytes > len(content)/2 {
			t.Errorf("listing read %d of %d bytes, error %v", file.bytes, len(content), err)
		}
		a := mustOpen(t, formattest.Save(t, content), "")
		formattest.Equal(t, formattest.Values(t, a), formattest.Values(t, mustOpen(t, formattest.Save(t, little.file(matrix)), "")))
		ctx, cancel := context.WithCancel(t.Context())
		if err := a.Read(ctx, func(cube.Box) error { cancel(); return nil }); !errors.Is(err, context.Canceled) {
			t.Errorf("a cancelled read gave %v", err)
		}
		cancel()
	}
}

// FuzzOpen checks that every array of a file is refused, or is covered exactly once.
func FuzzOpen(f *testing.F) {
	for _, w := range []writer{little, big} {
		f.Add(w.everything(false))
		f.Add(w.everything(true))
	}
	for _, content := range refused {
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		Recognize("", content)
		all, _ := list(t.Context(), bytes.NewReader(content), int64(len(content)))
		for _, v := range all {
			if a, err := variable.Choose(t.Context(), all, cube.Options{Variable: v.Name}); err == nil {
				formattest.Exercise(t, a)
			}
		}
	})
}
