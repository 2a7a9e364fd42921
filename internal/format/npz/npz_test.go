package npz

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/formattest"
	"github.com/smmgpu/smmgpu/internal/format/npy"
	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/sys/testenv"
)

func member(descr, fortran, shape, data string) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': %s}", descr, fortran, shape)
	return npy.Magic + "\x01\x00" + string([]byte{byte(len(header)), 0}) + header + data
}

// archive packs pairs of a name and its content. Writing to memory cannot fail.
func archive(method uint16, pairs ...string) []byte {
	var content bytes.Buffer
	w := zip.NewWriter(&content)
	for pair := range slices.Chunk(pairs, 2) {
		f, _ := w.CreateHeader(&zip.FileHeader{Name: pair[0], Method: method})
		_, _ = f.Write([]byte(pair[1]))
	}
	_ = w.Close()
	return content.Bytes()
}

// claiming is an archive of one member with this header.
func claiming(h zip.FileHeader) []byte {
	var content bytes.Buffer
	w := zip.NewWriter(&content)
	h.Name = "a.npy"
	_, _ = w.CreateRaw(&h)
	_ = w.Close()
	return content.Bytes()
}

func openBytes(t *testing.T, content []byte) (*cube.Array, error) {
	return open(t.Context(), bytes.NewReader(content), int64(len(content)), cube.Options{})
}

var (
	table = member("|u1", "True", "(2, 3)", "\x01\x04\x02\x05\x03\x06")
	scene = []string{
		"spectra.npy", table, "title.npy", member("<U1", "False", "()", "a\x00\x00\x00"), "readme.txt", "text",
		"x.npy", member("|u1", "False", "(2,)", "\x02\x01"), "y.npy", member("|u1", "False", "(2,)", "\x01\x01"),
		"mz.npy", member("|u1", "False", "(3,)", "\x0a\x14\x1e"),
	}
)

func TestOpen(t *testing.T) {
	for _, method := range []uint16{zip.Store, zip.Deflate} {
		content := archive(method, scene...)
		a, err := openBytes(t, content)
		if err != nil || !Recognize("", content) {
			t.Fatal(err)
		}
		for range 2 {
			formattest.Equal(t, formattest.Values(t, a), []float64{1, 2, 3, 4, 5, 6})
		}
		formattest.Equal(t, a.Spectral.Values, []float64{10, 20, 30})
		if !slices.Equal(a.Placement.Pixels, []int{1, 0}) {
			t.Errorf("the pixels are %v", a.Placement.Pixels)
		}
	}
}

var refused = map[string][]byte{
	"save the sheet as CSV": archive(zip.Deflate, "xl/workbook.xml", ""),
	"no NumPy array":        archive(zip.Store, "a.csv", "1,2"),
	"sparse":                archive(zip.Store, "format.npy", "", "shape.npy", "", "indptr.npy", ""),
	"more than one array":   archive(zip.Store, "a.npy", table, "b.npy", table),
	"a (complex numbers)":   archive(zip.Store, "a.npy", member("<c8", "False", "(0,)", "")),
	"need 6 bytes":          archive(zip.Deflate, "a.npy", table[:len(table)-1]),
	"cut off before byte":   archive(zip.Deflate, "a.npy", table[:20]),
	"cut off or damaged":    archive(zip.Store, scene...)[:200],
	"checksum":              bytes.Replace(archive(zip.Store, "a.npy", table), []byte("\x05\x03\x06"), []byte("\x05\x03\x07"), 1),
	"encrypted":             claiming(zip.FileHeader{Flags: 1}),
	"zip method 12":         claiming(zip.FileHeader{Method: 12}),
	"claims 1099511627776":  claiming(zip.FileHeader{Method: zip.Deflate, UncompressedSize64: 1 << 40}),
}

func TestRefuses(t *testing.T) {
	for cause, content := range refused {
		a, err := openBytes(t, content)
		if err == nil {
			_, err = formattest.Read(t, a)
		}
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("error %v, want %q", err, cause)
		}
	}
}

func TestRefusesExcessData(t *testing.T) {
	if _, err := openBytes(t, archive(zip.Deflate, "a.npy", table+string(make([]byte, raw.MaxSkip+1)))); !errors.Is(err, raw.ErrExcessData) {
		t.Errorf("error %v", err)
	}
}

func agreeWithNumPy(t *testing.T, atLeast int, paths ...string) {
	var wants []struct {
		Path, Name, Type string
		Dims             []int
		Values           []byte // little-endian float64
	}
	err := json.Unmarshal(testenv.Python(t, append([]string{"testdata/forms.py", "load"}, paths...)...), &wants)
	if err != nil || len(wants) < atLeast {
		t.Fatalf("NumPy read %d arrays, error %v", len(wants), err)
	}
	for _, want := range wants {
		t.Run(filepath.Base(want.Path)+":"+want.Name, func(t *testing.T) {
			a, err := Open(t.Context(), want.Path, cube.Options{Variable: want.Name})
			if err != nil {
				t.Fatal(err)
			}
			defer a.Close()
			if a.Type != want.Type || !slices.Equal(a.Dims, want.Dims) {
				t.Errorf("it is %s %v, want %s %v", a.Type, a.Dims, want.Type, want.Dims)
			}
			values := make([]float64, len(want.Values)/8)
			if _, err := binary.Decode(want.Values, binary.LittleEndian, values); err != nil {
				t.Fatal(err)
			}
			formattest.Equal(t, formattest.Values(t, a), values)
		})
	}
}

func TestReadsEveryFormThatNumPySaves(t *testing.T) {
	folder := t.TempDir()
	testenv.Python(t, "testdata/forms.py", "save", folder)
	paths, _ := filepath.Glob(filepath.Join(folder, "*.npz"))
	agreeWithNumPy(t, 88, paths...)
}

func TestReadsRealFiles(t *testing.T) {
	paths, _ := filepath.Glob(testenv.Data(t, "*/*/*.npz"))
	agreeWithNumPy(t, 7, paths...)
}

func FuzzOpen(f *testing.F) {
	f.Add(archive(zip.Store, scene...))
	f.Add(archive(zip.Deflate, scene...))
	for _, content := range refused {
		f.Add(content)
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		if a, err := openBytes(t, content); err == nil {
			formattest.Exercise(t, a)
		}
	})
}
