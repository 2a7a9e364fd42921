package tiff

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/formattest"
	"github.com/smmgpu/smmgpu/internal/format/raw"
)

// numbers are a page's integer tags.
type numbers map[uint16][]int

// page is a row of two bytes at this place in the pixels, but for the changes.
func page(at int, changes numbers) entries {
	all := numbers{tagWidth: {2}, tagHeight: {1}, tagBits: {8}, tagStripOffsets: {8 + at}, tagStripCounts: {2}}
	maps.Copy(all, changes)
	tags := entries{}
	for tag, values := range all {
		tags[tag] = integerField(kindLong, values...)
	}
	return tags
}

func (e entries) with(tag uint16, text string) entries {
	e[tag] = textField(text)
	return e
}

// single is a file of one page, with all the pixels in its strip.
func single(pixels string, changes numbers) []byte {
	all := numbers{tagStripCounts: {len(pixels)}}
	maps.Copy(all, changes)
	return assemble([]byte(pixels), page(0, all))
}

var six = []byte{1, 2, 3, 4, 5, 6}

// described is a file of pages that take six in turn.
func described(description string, pages int) []byte {
	all := []entries{page(0, nil).with(tagDescription, description), page(2, nil), page(4, nil)}
	return assemble(six, all[:pages]...)
}

func ome(channels int, body string) []byte {
	return described(fmt.Sprintf(`<?xml version="1.0" encoding="ISO-8859-1"?><!-- c --><OME UUID="me"><Image>`+
		`<Pixels SizeX="2" SizeY="1" SizeC="%d" SizeZ="1" SizeT="1">%s</Pixels></Image></OME>`, channels, body), 3)
}

func deflate(plain []byte) string {
	var packed bytes.Buffer
	w := zlib.NewWriter(&packed)
	_, _ = w.Write(plain) // memory cannot fail
	_ = w.Close()
	return packed.String()
}

func zstandard(plain []byte) string {
	w, _ := zstd.NewWriter(nil, zstd.WithWindowSize(1<<20), zstd.WithEncoderConcurrency(1)) // the options are valid
	return string(w.EncodeAll(plain, nil))
}

func openBytes(content []byte) (*cube.Array, error) {
	return open(context.Background(), bytes.NewReader(content), int64(len(content)), "", 0)
}

func readBytes(t *testing.T, content []byte) (*cube.Array, []float64, error) {
	t.Helper()
	a, err := openBytes(content)
	if err != nil {
		return nil, nil, err
	}
	values, err := formattest.Read(t, a)
	return a, values, err
}

func remarks(a *cube.Array) string { return strings.Join(slices.Concat(a.Warnings, a.Notes), "\n") }

func wantError(t *testing.T, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("error %v, want %q", err, cause)
	}
}

var (
	inOrder    = []float64{1, 3, 5, 2, 4, 6}
	isDeflate  = numbers{tagCompression: {compressionDeflate}}
	sparseTile = numbers{tagTileWidth: {1}, tagTileHeight: {1}, tagTileOffsets: {0, 8}, tagTileCounts: {0, 1}}
)

var readable = map[string]struct {
	content []byte
	want    []float64
	says    string
}{
	"pages":         {described("", 3), inOrder, "3 pages are read as bands"},
	"no lengths":    {single("\x01\x02", numbers{tagStripCounts: nil}), []float64{1, 2}, ""},
	"bits":          {single("\x80\x40", numbers{tagBits: {1}, tagHeight: {2}}), []float64{1, 0, 0, 1}, ""},
	"bits reversed": {single("\x01", numbers{tagBits: {1}, tagFillOrder: {2}}), []float64{1, 0}, ""},
	"int12":         {single("\xff\xe0\x03", numbers{tagBits: {12}, tagSampleFormat: {2}}), []float64{-2, 3}, ""},
	"PackBits":      {single("\x80\xff\x07", numbers{tagCompression: {compressionPackBits}, tagPredictor: {2}}), []float64{7, 14}, ""},
	"LZW":           {single("\x80\x01\xe0\x50\x10", numbers{tagCompression: {compressionLZW}, tagWidth: {1}, tagHeight: {3}}), []float64{7, 7, 7}, ""},
	"zstd":          {single(zstandard(six[:2]), numbers{tagCompression: {compressionZstd}}), []float64{1, 2}, ""},
	"padded strip":  {single(deflate(six), numbers{tagCompression: {compressionDeflate}, tagRowsPerStrip: {3}}), []float64{1, 2}, ""},
	"float predictor": {
		single(deflate([]byte{0x3c, 0x85, 0x3f, 0}), numbers{tagCompression: {compressionDeflate}, tagBits: {16}, tagSampleFormat: {3}, tagPredictor: {3}}),
		[]float64{1, -2.5}, "",
	},
	"idle predictor": {single("\x01\x02", numbers{tagPredictor: {2}}), []float64{1, 2}, "predictor is ignored"},
	"turned":         {single("\x01\x02", numbers{tagOrientation: {3}}), []float64{1, 2}, "orientation"},
	"sparse":         {assemble(six, page(0, sparseTile).with(tagGDALNoData, "nan")), []float64{math.NaN(), 1}, "sparse"},
	"odd no-data":    {assemble(six, page(0, nil).with(tagGDALNoData, "none")), []float64{1, 2}, "--nodata"},
	"odd metadata":   {assemble(six, page(0, nil).with(tagGDALMetadata, "<a")), []float64{1, 2}, "cannot be parsed"},
	"overview, mask": {assemble(six, page(0, numbers{tagSubfileType: {1}}), page(2, nil), page(4, numbers{tagSubfileType: {4}})), []float64{3, 4}, ""},
	"two sizes":      {assemble(six, page(0, numbers{tagWidth: {1}}), page(2, nil)), []float64{3, 4}, "1 page left out"},
	"two codings":    {assemble([]byte("\x01\x02\xff\x09"), page(0, nil), page(2, numbers{tagCompression: {compressionPackBits}})), []float64{1, 9, 2, 9}, ""},
	"pages of samples": {
		assemble(six, page(0, numbers{tagWidth: {1}, tagSamples: {2}}), page(2, numbers{tagWidth: {1}, tagSamples: {2}})), []float64{1, 2, 3, 4}, "page by page",
	},
	"ImageJ, one IFD": {described("ImageJ=1\nimages=3\nframes=3", 1), inOrder, "3 time points"},
	"MetaMorph":       {assemble(six, page(0, numbers{tagMetaMorph: {0, 0, 0}})), inOrder, "3 pages"},
	"OME":             {ome(3, "<TiffData/>"), inOrder, ""},
	"OME reordered": {
		ome(3, `<TiffData FirstC="2" IFD="0"><UUID FileName="old.tif">me</UUID></TiffData><TiffData IFD="1" PlaneCount="2"/>`), []float64{3, 5, 1, 4, 6, 2}, "",
	},
}

func TestOpen(t *testing.T) {
	for name, c := range readable {
		t.Run(name, func(t *testing.T) {
			a, values, err := readBytes(t, c.content)
			if err != nil {
				t.Fatal(err)
			}
			formattest.Equal(t, values, c.want)
			if !strings.Contains(remarks(a), c.says) || !Recognize("", c.content) {
				t.Errorf("it says %q, want %q", remarks(a), c.says)
			}
			for n := range c.content {
				if _, err := openBytes(c.content[:n]); err == nil || !strings.Contains(err.Error(), "cut off") {
					t.Fatalf("the first %d bytes: error %v", n, err)
				}
			}
		})
	}
}

func TestPagesThatAreRows(t *testing.T) {
	square := numbers{tagHeight: {2}, tagStripCounts: {4}}
	a, err := openBytes(assemble([]byte{1, 2, 3, 4, 5, 6, 7, 8}, page(0, square).with(tagDescription, `{"shape":[2,2,2],"axes":"YXC"}`), page(4, square)))
	if err != nil {
		t.Fatal(err)
	}
	c, err := cube.Load(t.Context(), a, cube.Layout{Axes: a.Axes}, nil)
	if err != nil || !slices.Equal(c.Float32, []float32{1, 2, 3, 4, 5, 6, 7, 8}) {
		t.Errorf("read %v, error %v", c, err)
	}
}

func looped() []byte {
	content := described("", 2)
	copy(content[len(content)-4:], content[4:8])
	return content
}

var refused = []struct {
	content []byte
	cause   string
}{
	{[]byte("band,value\n"), "not a TIFF"},
	{[]byte("MM\x00*\x00\x00\x00\x00"), "no pages"},
	{[]byte("II+\x00\x08\x00\x00\x00\x10\x00\x00\x00\x00\x00\x00\x00\xff\xff\xff\xff\xff\xff\xff\xff"), "cut off"},
	{looped(), "loop"},
	{single("12", numbers{tagWidth: {0}}), "1 × 0 pixels"},
	{single("12", numbers{tagHeight: {1 << 30}}), "cannot hold"},
	{single("12", numbers{tagHeight: {1 << 30}, tagCompression: {compressionZstd}}), "cannot hold"},
	{single("12", numbers{tagWidth: {1 << 30}}), "one row"},
	{single("", numbers{tagWidth: {1 << 20}, tagHeight: {1 << 30}, tagStripOffsets: {0}}), "it claims"},
	{single("12", numbers{tagStripOffsets: {1 << 20}}), "cut off"},
	{single("12", numbers{tagStripOffsets: {0}}), "in its header"},
	{single("1234", numbers{tagHeight: {2}, tagRowsPerStrip: {1}}), "1 offsets"},
	{single("12", numbers{tagCompression: {7}}), "JPEG"},
	{single("12", numbers{tagPhotometric: {6}}), "YCbCr"},
	{single("12", numbers{tagSampleFormat: {5}}), "complex"},
	{single("123456", numbers{tagSampleFormat: {3}, tagBits: {24}}), "24-bit floats"},
	{single("123456", numbers{tagBits: {24}}), "24-bit integers"},
	{single("123456", numbers{tagSamples: {2}, tagBits: {8, 16}}), "different types"},
	{single("12", numbers{tagDepth: {2}}), "volumes"},
	{single("12", numbers{tagSubfileType: {1}}), "all overviews"},
	{single("12", numbers{tagCompression: {compressionLZW}, tagPredictor: {3}}), "predictor 3"},
	{single("\x00\x01\x00", numbers{tagCompression: {compressionLZW}}), "before TIFF 6"},
	{single("\x80\x7f\xff", numbers{tagCompression: {compressionLZW}}), "impossible code"},
	{single("\x80"+strings.Repeat("\x00", 8000), numbers{tagCompression: {compressionLZW}, tagWidth: {5500}}), "impossible code"},
	{single("\x01\x07", numbers{tagCompression: {compressionPackBits}}), "ends early"},
	{single(deflate(six[:1]), isDeflate), "ends early"},
	{single(zstandard(six[:1]), numbers{tagCompression: {compressionZstd}}), "ends early"},
	{single("\x80\x01\xe0\x50\x10", numbers{tagCompression: {compressionLZW}, tagWidth: {4}}), "ends early"},
	{single(deflate(six), numbers{tagCompression: {compressionDeflate}, tagTileWidth: {1 << 20}, tagTileHeight: {1}}), "pixels wide"},
	{single(deflate(six), numbers{tagCompression: {compressionDeflate}, tagRowsPerStrip: {1}}), "more than its pixels"},
	{single(strings.TrimSuffix(deflate(six[:2]), "\x04")+"\x05", isDeflate), "checksum"},
	{described("ImageJ=1\nimages=3", 2), "gives 3 pages, and it has 2"},
	{described("ImageJ=1\nimages=30000", 1), "cut off"},
	{described("ImageJ=1\nimages=3\nchannels=2", 3), "axes that make 2"},
	{described("ImageJ=1\nslices=2\nframes=2", 1), "hyperstack"},
	{described("<OME><BinaryOnly/></OME>", 1), "multi-file"},
	{described("<OME><Image>", 1), "cannot be parsed"},
	{ome(2, `<TiffData IFD="0"/><TiffData FirstC="1" IFD="0"><UUID FileName="b.tif">other</UUID></TiffData>`), "multi-file"},
	{ome(4, ""), "gives 4 pages"},
	{ome(2, `<TiffData IFD="0"/>`), "plane 1 no page"},
	{ome(2, `<TiffData IFD="2" PlaneCount="2"/>`), "missing"},
}

func TestRefuses(t *testing.T) {
	for _, c := range refused {
		_, _, err := readBytes(t, c.content)
		wantError(t, err, c.cause)
	}
}

func TestSpectralOfNames(t *testing.T) {
	for names, want := range map[string]cube.Spectral{
		"Band 1 (450.5 Nanometers)|Band 2 (460 Nanometers)": {Quantity: cube.Wavelength, Unit: "Nanometers", Values: []float64{450.5, 460}},
		"img_450nm.tif|img-460nm.tif":                       {Quantity: cube.Wavelength, Unit: "nm", Values: []float64{450, 460}},
		"m/z 885.55|mz_886":                                 {Quantity: cube.MassCharge, Values: []float64{885.55, 886}},
		"400|410":                                           {Values: []float64{400, 410}},
		"1|2":                                               {},
		"450,5 nm|460,5 nm":                                 {},
		"450 nm|1.2 um":                                     {},
		"450 nm|DAPI":                                       {},
	} {
		want.Names = strings.Split(names, "|")
		if got := spectralOfNames(want.Names); !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}

func TestOneGiantStripStreams(t *testing.T) {
	const side = 4096
	plain := make([]byte, side*side)
	for compression, pixels := range map[int]string{compressionDeflate: deflate(plain), compressionZstd: zstandard(plain)} {
		a, err := openBytes(single(pixels, numbers{tagWidth: {side / 8}, tagHeight: {side}, tagBits: {64}, tagCompression: {compression}}))
		if err != nil {
			t.Fatal(err)
		}
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		err = a.Read(t.Context(), func(cube.Box) error { return nil })
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; err != nil || used > side*side/2 {
			t.Errorf("compression %d took %d bytes, error %v", compression, used, err)
		}
		ctx, cancel := context.WithCancel(t.Context())
		if err := a.Read(ctx, func(cube.Box) error { cancel(); return nil }); !errors.Is(err, context.Canceled) {
			t.Errorf("error %v after cancelling", err)
		}
	}
}

func TestSkipsEndlessPadding(t *testing.T) {
	// With no RowsPerStrip, a strip has 2³¹ rows. This one is cut off, which inflation must not get far enough to see.
	strip := deflate(append([]byte{1, 2}, make([]byte, raw.MaxSkip+1<<20)...))
	_, values, err := readBytes(t, single(strip[:len(strip)-8], isDeflate))
	if err != nil || !slices.Equal(values, []float64{1, 2}) {
		t.Errorf("read %v, error %v", values, err)
	}
}

func TestBuffersStayInTheBudget(t *testing.T) {
	ctx := formattest.SmallBudget(t)
	for name, content := range map[string][]byte{
		"row":    single(zstandard(make([]byte, 4<<20))+string(make([]byte, 128)), numbers{tagCompression: {compressionZstd}, tagWidth: {4 << 20}}),
		"window": single("\x28\xb5\x2f\xfd\x00\x88\x11\x00\x00\x01\x02", numbers{tagCompression: {compressionZstd}}),
		"tag":    described(strings.Repeat("a", 4<<20), 1),
	} {
		a, err := open(ctx, bytes.NewReader(content), int64(len(content)), "a.tif", 0)
		if err == nil {
			err = a.Read(ctx, func(cube.Box) error { return nil })
		}
		if err == nil || !strings.Contains(err.Error(), "of memory is needed") || strings.Contains(err.Error(), "damaged") {
			t.Errorf("%s: error %v", name, err)
		}
	}
}

func TestLabelsReadBack(t *testing.T) {
	a, err := openBytes(assemble(six, page(0, numbers{tagGeoKeys: {1, 1, 0, 0}})))
	if err != nil {
		t.Fatal(err)
	}
	var content bytes.Buffer
	wantError(t, a.Overlays[0].Write(&content, []int32{1}, 2), "do not cover")
	if err := a.Overlays[0].Write(&content, []int32{-1, 70000}, 70001); err != nil {
		t.Fatal(err)
	}
	b, values, err := readBytes(t, content.Bytes())
	if err != nil || !slices.Equal(values, []float64{-1, 70000}) || *b.NoData != -1 || len(b.Overlays) != 1 {
		t.Errorf("read %+v as %v, error %v", b, values, err)
	}
}

// FuzzOpen checks that a file is refused, or is covered once and has a name and a value for all bands or none.
func FuzzOpen(f *testing.F) {
	for _, c := range readable {
		f.Add(c.content)
	}
	for _, c := range meanings {
		f.Add(c.content)
	}
	for _, c := range refused {
		f.Add(c.content[:min(len(c.content), 1000)])
	}
	f.Add(assemble(six, page(0, numbers{tagGeoKeys: {1}, tagImageJCounts: {12, 2}}).
		with(tagDescription, "ImageJ=1").with(tagImageJ, "JIJIlbal\x01\x00\x00\x00a\x00").
		with(tagGDALMetadata, `<G><Item name="wavelength" sample="0">1</Item></G>`)))
	f.Fuzz(func(t *testing.T, content []byte) {
		a, err := openBytes(content)
		if err != nil {
			return
		}
		for _, n := range []int{len(a.Spectral.Names), len(a.Spectral.Values)} {
			if n != 0 && n != a.Dims[2] {
				t.Errorf("%+v for %d bands", a.Spectral, a.Dims[2])
			}
		}
		formattest.Exercise(t, a)
	})
}
