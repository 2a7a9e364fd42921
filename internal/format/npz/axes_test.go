package npz

import (
	"archive/zip"
	"bytes"
	"fmt"
	"slices"
	"testing"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/formattest"
)

func TestDropsAxesOfLengthOne(t *testing.T) {
	for fortran, want := range map[string][]float64{"False": {0, 1, 2, 3, 4, 5}, "True": {0, 2, 4, 1, 3, 5}} {
		var content bytes.Buffer
		w := zip.NewWriter(&content)
		member, _ := w.Create("a.npy")
		header := "{'descr': '|u1', 'fortran_order': " + fortran + ", 'shape': (1, 2, 1, 3)}\n"
		_, _ = fmt.Fprintf(member, "\x93NUMPY\x01\x00%c\x00%s\x00\x01\x02\x03\x04\x05", len(header), header)
		_ = w.Close()
		a, err := open(t.Context(), bytes.NewReader(content.Bytes()), int64(content.Len()), cube.Options{})
		if err != nil || !slices.Equal(a.Dims, []int{2, 3}) || len(a.Warnings) != 1 {
			t.Fatalf("opened %+v, error %v", a, err)
		}
		formattest.Equal(t, formattest.Values(t, a), want)
	}
}
