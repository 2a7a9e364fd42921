package raw

import (
	"bytes"
	"encoding/hex"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/smmgpu/smmgpu/internal/cube"
)

func TestDecode(t *testing.T) {
	for _, c := range []struct {
		kind         Kind
		name, digits string // big-endian
		want         float64
	}{
		{Bool, "bool", "02", 1},
		{Int, "int8", "80", -128},
		{Int, "int16", "fffe", -2},
		{Int, "int32", "80000001", -(1<<31 - 1)},
		{Int, "int64", "8000000000000000", -(1 << 63)},
		{Uint, "uint8", "ff", 255},
		{Uint, "uint16", "fffe", 65534},
		{Uint, "uint32", "fffffffe", 1<<32 - 2},
		{Uint, "uint64", "ffffffffffffffff", 1 << 64},
		{Float, "float16", "7bff", 65504},
		{Float, "float16", "8001", -0x1p-24},
		{Float, "float32", "c0200000", -2.5},
		{Float, "float64", "3fb999999999999a", 0.1},
		{Extended, "float96", "abcd3ffbcccccccccccccccd", 0.1},
		{Extended, "float128", "000000000000ffff8000000000000000", math.Inf(-1)},
		{Quad, "float128", "bffb999999999999999999999999999a", -0.1},
		{Quad, "float128", "3fff0000000000000800000000000000", 1}, // a tie goes to even
		{Quad, "float128", "3fff0000000000000800000000000001", 1 + 0x1p-52},
		{Quad, "float128", "00000000000000000000000000000000", 0},
	} {
		for _, bigEndian := range []bool{true, false} {
			number, _ := hex.DecodeString(c.digits)
			if !bigEndian {
				slices.Reverse(number)
			}
			typ, got := Type{c.kind, len(number), bigEndian}, make([]float64, 2)
			typ.Decode(got, slices.Repeat(number, 2))
			if !slices.Equal(got, []float64{c.want, c.want}) || !typ.Valid() || typ.String() != c.name ||
				typ.FitsFloat32() && float64(float32(c.want)) != c.want {
				t.Errorf("%s %s as %#v: %g, want %g", c.name, c.digits, typ, got, c.want)
			}
		}
	}
}

func TestNearest(t *testing.T) {
	for name, want := range map[string]float64{"float16": 0x1.998p-4, "float32": 0x1.99999ap-4, "float64": 0.1, "int16": 0.1} {
		if got := Nearest(name, 0.1); got != want {
			t.Errorf("%s: %x, want %x", name, got, want)
		}
	}
}

// counting returns a file that, in this layout of uint32, holds 0, 1, 2, … in C order.
func counting(l Layout) []byte {
	count, strides := 1, make([]int, len(l.Dims))
	for _, axis := range slices.Backward(l.Order) {
		strides[axis], count = count, count*l.Dims[axis]
	}
	file := make([]byte, int(l.Offset)+4*count)
	for i := range count {
		at, rest := 0, i
		for axis, n := range slices.Backward(l.Dims) {
			at, rest = at+rest%n*strides[axis], rest/n
		}
		little.PutUint32(file[int(l.Offset)+4*at:], uint32(i))
	}
	return file
}

func TestReadsEveryStorageOrder(t *testing.T) {
	orders := map[int][][]int{
		2: {COrder(2), FortranOrder(2)},
		3: {COrder(3), FortranOrder(3), {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}},
	}
	for _, dims := range [][]int{{1, 1}, {17, runValues + 1}, {1, 5, 1}, {2, 3, runValues + 1}, {19, 67, 71}} {
		for _, order := range orders[len(dims)] {
			l := Layout{Offset: 7, Type: Type{Kind: Uint, Size: 4}, Dims: dims, Order: order}
			file := bytes.NewReader(counting(l))
			a, err := l.Array(file, file.Size(), "raw")
			if err != nil {
				t.Fatal(err)
			}
			c, err := cube.Load(t.Context(), a, cube.Layout{}, nil)
			if err != nil {
				t.Fatal(err)
			}
			for i := range c.Pixels() * c.Bands {
				if c.At(i) != float64(i) {
					t.Fatalf("%v in order %v: value %d is %g", dims, order, i, c.At(i))
				}
			}
		}
	}
}

func TestFileOfTheWrongSize(t *testing.T) {
	l := Layout{Offset: 2, Type: Type{Kind: Uint, Size: 1}, Dims: []int{2, 2}, Order: COrder(2)}
	file := strings.NewReader("12345")
	if _, err := l.Array(file, 5, "raw"); err == nil || !strings.Contains(err.Error(), "need 4 bytes, and there are 3") {
		t.Errorf("too short: error %v", err)
	}
	a, err := l.Array(file, 7, "raw")
	if err != nil || len(a.Warnings) != 1 || !strings.Contains(a.Warnings[0], "1 byte after") {
		t.Fatalf("too long: %+v, error %v", a, err)
	}
	if _, err := cube.Load(t.Context(), a, cube.Layout{}, nil); err == nil || !strings.Contains(err.Error(), "cut off before byte 6") {
		t.Errorf("shortened since it was opened: error %v", err)
	}
}
