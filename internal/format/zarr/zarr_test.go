package zarr

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io/fs"
	"math"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/formattest"
)

const (
	plainV2 = `{"zarr_format":2,"shape":[2,3],"chunks":[2,3],"dtype":"|u1","order":"C","fill_value":0,"compressor":null}`
	sharded = `{"zarr_format":3,"node_type":"array","shape":[2,3],"data_type":"uint8","fill_value":9,"chunk_key_encoding":{"name":"v2"},
		"chunk_grid":{"name":"regular","configuration":{"chunk_shape":[2,3]}},"codecs":[{"name":"sharding_indexed","configuration":
		{"chunk_shape":[1,3],"codecs":["bytes"],"index_codecs":[{"name":"bytes","configuration":{"endian":"little"}},"crc32c"]}}]}`
	six = "\x01\x02\x03\x04\x05\x06"
	// A BloscLZ stream of two literals, a match of three, and a literal.
	bloscFrame = "\x02\x01\x10\x01\x06\x00\x00\x00\x06\x00\x00\x00\x1f\x00\x00\x00" + "\x14\x00\x00\x00\x07\x00\x00\x00" + "\x21\x01\x02\x20\x01\x00\x06"
)

// files makes a store from pairs of a name and its content.
func files(pairs ...string) fstest.MapFS {
	store := fstest.MapFS{}
	for pair := range slices.Chunk(pairs, 2) {
		store[pair[0]] = &fstest.MapFile{Data: []byte(pair[1])}
	}
	return store
}

func edit(text string, oldAndNew ...string) string {
	return strings.NewReplacer(oldAndNew...).Replace(text)
}

func compressedBy(id string) string { return edit(plainV2, "null", `{"id":"`+id+`"}`) }

func shard(index ...uint64) string {
	entries, _ := binary.Append(nil, binary.LittleEndian, index)
	return six + string(binary.LittleEndian.AppendUint32(entries, crc32.Checksum(entries, castagnoli)))
}

// Writing to memory cannot fail.
func deflated(data string) string {
	var out bytes.Buffer
	w := zlib.NewWriter(&out)
	_, _ = w.Write([]byte(data))
	_ = w.Close()
	return out.String()
}

func zstdOf(data string) string { return string(zstd.EncodeTo(nil, []byte(data))) }

func TestRefusals(t *testing.T) {
	whole := shard(0, 3, 3, 3)
	for _, c := range []struct {
		cause string
		store fstest.MapFS
	}{
		{".zarray is cut off", files(arrayFile, plainV2[:40])},
		{"no valid node_type or shape", files(arrayFile, edit(plainV2, `"shape":[2`, `"shape":[-2`))},
		{"do not suit its shape", files(arrayFile, edit(plainV2, `"chunks":[2,`, `"chunks":[`))},
		{"of memory is needed", files(arrayFile, edit(plainV2, `"chunks":[2`, `"chunks":[2000000`))},
		{"only 1 of its", files(arrayFile, edit(plainV2, `"shape":[2`, `"shape":[2000000000`), "0.0", six)},
		{"names like 0.0", files(arrayFile, plainV2, "0/0", six)},
		{"not a number", files(arrayFile, edit(plainV2, `:0,`, `:"none",`), "0.0", six)},
		{"it is empty", files(arrayFile, plainV2, "0.0", "")},
		{"0.0: it holds 5 bytes", files(arrayFile, plainV2, "0.0", six[1:])},
		{"too many", files(arrayFile, plainV2, "0.0", six+six)},
		{"link to a missing file", fstest.MapFS{arrayFile: {Data: []byte(plainV2)}, "0.0": {Data: []byte("gone"), Mode: fs.ModeSymlink}}},
		{`codec "bz2"`, files(arrayFile, compressedBy("bz2"))},
		{`codec "delta"`, files(arrayFile, edit(plainV2, "null", `null,"filters":[{"id":"delta"}]`))},
		{"it holds 5 bytes", files(arrayFile, compressedBy("zlib"), "0.0", deflated(six[1:]))},
		{"inflates beyond", files(arrayFile, compressedBy("zlib"), "0.0", deflated(six+six))},
		{"zlib data cannot", files(arrayFile, compressedBy("zlib"), "0.0", deflated(six)[:len(deflated(six))-1])},
		{"inflates beyond", files(arrayFile, compressedBy("zstd"), "0.0", zstdOf(strings.Repeat(six, 1e5)))},
		{"inflates beyond", files(arrayFile, compressedBy("lz4"), "0.0", "\x07\x00\x00\x00\x70"+six+"\x07")},
		{"checksum is wrong", files(arrayFile, compressedBy("crc32c"), "0.0", six+"abcd")},
		{"ends early", files(arrayFile, compressedBy("blosc"), "0.0", bloscFrame[:30])},
		{"snappy", files(arrayFile, compressedBy("blosc"), "0.0", edit(bloscFrame, "\x10", "\x50"))},
		{"checksum of its index", files(nodeFile, sharded, "0.0", whole[:len(whole)-1])},
		{"its index alone", files(nodeFile, sharded, "0.0", six)},
		{"points outside", files(nodeFile, sharded, "0.0", shard(0, 3, 4, 3))},
		{"do not divide", files(nodeFile, edit(sharded, "[1,3]", "[1,2]"))},
		{`grid "rectilinear"`, files(nodeFile, edit(sharded, "regular", "rectilinear"))},
		{"no byte order", files(nodeFile, edit(sharded, "uint8", "uint16"))},
	} {
		a, err := openStore(formattest.SmallBudget(t), c.store, "cube", cube.Options{})
		if err == nil {
			_, err = formattest.Read(t, a)
		}
		if err == nil || !strings.Contains(err.Error(), c.cause) || strings.Contains(err.Error(), "\n") {
			t.Errorf("error %v, want %q", err, c.cause)
		}
	}
}

func TestFillValue(t *testing.T) {
	const named = `{"_ARRAY_DIMENSIONS":["y","x"],"valid_max":Infinity,"title":"NaN \" NaN"}`
	for _, c := range []struct {
		store   fstest.MapFS
		noData  []float64
		warning string
	}{
		{files(arrayFile, plainV2, "0.0", six), nil, ""},
		{files(arrayFile, plainV2), nil, "only 0 of"},
		{files(arrayFile, plainV2, attributeFile, named, "0.0", six), []float64{0}, "zeros are no data"},
		{files(arrayFile, edit(plainV2, ":0,", ":7,"), attributeFile, named), []float64{7}, ""},
		{files(arrayFile, edit(plainV2, ":0,", ":null,"), attributeFile, named, "0.0", six), nil, ""},
		{files(nodeFile, edit(sharded, "uint8", "float32", ":9,", `:"0x7fc00000",`, `["bytes"]`, `[{"name":"bytes","configuration":{"endian":"big"}}]`)), nil, ""},
	} {
		all, err := list(t.Context(), c.store, "cube", cube.Options{})
		if err != nil {
			t.Fatal(err)
		}
		a, err := all[0].Open()
		if err != nil {
			t.Fatal(err)
		}
		noData, warnings := all[0].Attributes[fillAttribute].Numbers, strings.Join(a.Warnings, "\n")
		if !slices.Equal(noData, c.noData) || !strings.Contains(warnings, c.warning) || (warnings == "") != (c.warning == "") {
			t.Errorf("no data %v and warnings %q, want %v and %q", noData, warnings, c.noData, c.warning)
		}
	}
}

func TestUnneededChunksAreNotRead(t *testing.T) {
	a, err := openStore(t.Context(), files(arrayFile, edit(plainV2, `"shape":[2`, `"shape":[4`), "0.0", six, "1.0", "damaged"), "cube", cube.Options{})
	if err != nil {
		t.Fatal(err)
	}
	a.BandAxis, a.NeedsBox = 1, func(box cube.Box) bool { return box.Start[0] == 0 }
	if err := a.Read(t.Context(), func(cube.Box) error { return nil }); err != nil {
		t.Error(err)
	}
}

func TestUnnamedAxesAreGuessedAloud(t *testing.T) {
	store := files(arrayFile, edit(plainV2, "2,3", "2,3,2"), "0.0.0", six+six)
	for name, axes := range map[string][]string{"a.zarr": nil, "a.ome.zarr": {cube.Bands, cube.Rows, cube.Cols}} {
		if a, err := openStore(t.Context(), store, name, cube.Options{}); err != nil || !slices.Equal(a.Axes, axes) || len(a.Warnings) != 1 {
			t.Errorf("%s: read %+v, error %v", name, a, err)
		}
		if a, err := openStore(t.Context(), store, name, cube.Options{Axes: []string{cube.Rows, cube.Bands, cube.Cols}}); err != nil || a.Warnings != nil {
			t.Errorf("%s with its axes given: read %+v, error %v", name, a, err)
		}
	}
}

func TestOMECandidates(t *testing.T) {
	const group, image = `{"zarr_format":2}`, `{"multiscales":[{"axes":["y","x"],"datasets":[{"path":"0"},{"path":"1"}]}]}`
	store := files(groupFile, group, attributeFile, image, "0/"+arrayFile, plainV2, "1/"+arrayFile, plainV2,
		"labels/"+groupFile, group, "labels/a/"+groupFile, group, "labels/a/"+attributeFile, image, "labels/a/0/"+arrayFile, plainV2)
	for want, o := range map[string]cube.Options{"0": {}, "0 1": {Variable: "1"}, "0 labels/a/0": {Grid: []int{2, 3}}} {
		all, err := list(t.Context(), store, "", o)
		var usable []string
		for _, v := range all {
			if v.Unusable == "" {
				usable = append(usable, v.Name)
			}
		}
		if strings.Join(usable, " ") != want {
			t.Errorf("candidates %q, want %q; error %v", usable, want, err)
		}
	}
}

func FuzzStore(f *testing.F) {
	f.Add(plainV2, `{"_ARRAY_DIMENSIONS":["y","x"],"_FillValue":NaN}`, six)
	f.Add(compressedBy("zlib"), "{}", deflated(six))
	f.Add(compressedBy("zstd"), "{}", zstdOf(six))
	f.Add(compressedBy("blosc"), `{"multiscales":[{"axes":["c","x"],"datasets":[{"path":"."}]}],"omero":{"channels":[{"label":"a"}]}}`, bloscFrame)
	f.Add(edit(plainV2, "2,3", "1", "|u1", "|O", "null", `null,"filters":[{"id":"vlen-utf8"}]`), "{}", "\x01\x00\x00\x00\x01\x00\x00\x00a")
	f.Add(edit(plainV2, "2,3", "1", "|u1", ">U1"), "{}", "\x00\x00\x00a")
	f.Add(sharded, "", shard(3, 3, math.MaxUint64, math.MaxUint64))
	f.Add(edit(sharded, `,"crc32c"`, "", `["bytes"]`, `[{"name":"transpose","configuration":{"order":[1,0]}},"bytes"]`), "", shard(0, 3, 3, 3)[:38])
	ctx := formattest.SmallBudget(f)
	f.Fuzz(func(t *testing.T, metadata, attributes, chunk string) {
		name := arrayFile
		if attributes == "" {
			name = nodeFile
		}
		all, _ := list(ctx, files(name, metadata, attributeFile, attributes, "0", chunk, "0.0", chunk), "cube", cube.Options{})
		for _, v := range all {
			if v.Texts != nil {
				_, _ = v.Texts() // an error is a fine outcome
			} else if v.Open != nil {
				if a, err := v.Open(); err == nil {
					formattest.Exercise(t, a)
				}
			}
		}
	})
}

func FuzzBlosc(f *testing.F) {
	for _, flags := range []string{"\x10", "\x01", "\x14", "\x02", "\x31", "\x74", "\x90"} {
		f.Add([]byte(edit(bloscFrame, "\x10", flags)))
	}
	var d decoder
	f.Fuzz(func(t *testing.T, frame []byte) {
		if n, err := d.blosc(make([]byte, 4096), frame); err == nil && n != uint32At(frame, 4) {
			t.Errorf("decoded %d bytes", n)
		}
	})
}
