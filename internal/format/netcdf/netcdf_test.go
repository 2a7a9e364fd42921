package netcdf

import (
	"bytes"
	"encoding/binary"
	"slices"
	"strings"
	"testing"

	"github.com/smmgpu/smmgpu/internal/format/formattest"
	"github.com/smmgpu/smmgpu/internal/format/variable"
)

// sample is a CDF-1 file of 2 records, with the bytes v(t, x) and the characters s(t, x). Changes are by the index of a field.
func sample(changes map[int]any) []byte {
	fields := []any{
		"CDF\x01", 2, dimensionTag, 2, 1, "t\x00\x00\x00", 0, 1, "x\x00\x00\x00", 3, // 0 to 9
		attributeTag, 1, 1, "a\x00\x00\x00", 4, 1, 7, variableTag, 2, // 10 to 18
		1, "v\x00\x00\x00", 2, 0, 1, 0, 0, 1, 4, 156, // 19 to 28
		1, "s\x00\x00\x00", 2, 0, 1, 0, 0, 2, 4, 160, // 29 to 38
		"\x01\x02\x03\x00", "ab\x00\x00", "\x04\x05\x06\x00", "cde",
	}
	var content []byte
	for i, field := range fields {
		if changed, ok := changes[i]; ok {
			field = changed
		}
		if n, ok := field.(int); ok {
			content = binary.BigEndian.AppendUint32(content, uint32(n))
		} else {
			content = append(content, field.(string)...)
		}
	}
	return content
}

func listBytes(t *testing.T, content []byte) ([]variable.Variable, error) {
	return list(t.Context(), bytes.NewReader(content), int64(len(content)))
}

func TestRecordCount(t *testing.T) {
	for declared, records := range map[int]int{2: 2, -1: 2, 1: 1} {
		all, err := listBytes(t, sample(map[int]any{1: declared}))
		if err != nil {
			t.Fatal(err)
		}
		a, err := all[1].Open()
		if err != nil || (a.Warnings != nil) != (records == 1) {
			t.Fatalf("%d records: %+v, error %v", declared, a, err)
		}
		formattest.Equal(t, formattest.Values(t, a), []float64{1, 2, 3, 4, 5, 6}[:3*records])
		if texts, err := all[2].Texts(); !slices.Equal(texts, []string{"ab", "cde"}[:records]) {
			t.Errorf("texts %q, error %v", texts, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	for cause, changes := range map[string]map[int]any{
		"does not begin": {0: "CDF\x03"}, "need 179 bytes": {1: 3}, "a list should begin": {2: variableTag}, "dimensions need 5": {9: 5},
		"inside its netCDF header": {15: 1 << 30}, "impossible dimension": {23: 0}, "no type 7": {26: 7},
		"overlaps what": {28: 100}, "records overlap": {38: 164},
	} {
		if _, err := listBytes(t, sample(changes)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("error %v, want %q", err, cause)
		}
	}
	for whole, size := sample(nil), 4; size < len(whole); size++ {
		if _, err := listBytes(t, whole[:size]); err == nil || !strings.Contains(err.Error(), "cut off") {
			t.Errorf("%d bytes: error %v", size, err)
		}
	}
}

func FuzzList(f *testing.F) {
	f.Add(sample(nil))
	f.Add(sample(map[int]any{1: -1}))
	f.Add(sample(map[int]any{6: 1}))
	f.Add([]byte("CDF\x05" + strings.Repeat("\x00", 44)))
	f.Fuzz(func(t *testing.T, content []byte) {
		all, _ := listBytes(t, content)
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
