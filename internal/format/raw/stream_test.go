package raw

import (
	"bytes"
	"context"
	"io"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/smmgpu/smmgpu/internal/format/formattest"
)

func TestStreamAgreesWithSeeking(t *testing.T) {
	for _, dims := range [][]int{{7}, {3, 70001}, {2, 300, 250}, {90, 41, 40}} {
		for _, order := range [][]int{COrder(len(dims)), FortranOrder(len(dims))} {
			l, size := Layout{Offset: 5, Type: Type{Kind: Int, Size: 2, BigEndian: true}, Dims: dims, Order: order}, 2
			for _, n := range dims {
				size *= n
			}
			content := make([]byte, 5+size)
			_, _ = rand.NewChaCha8([32]byte{}).Read(content)
			seeking, err := l.Array(bytes.NewReader(content), int64(len(content)), "")
			if err != nil {
				t.Fatal(err)
			}
			stream, err := l.Stream(func(context.Context) (io.Reader, error) { return bytes.NewReader(content), nil }, int64(len(content)), "")
			if err != nil {
				t.Fatal(err)
			}
			formattest.Equal(t, formattest.Values(t, stream), formattest.Values(t, seeking))
			content = content[:len(content)-1]
			if _, err := formattest.Read(t, stream); err == nil || !strings.Contains(err.Error(), "cut off") {
				t.Errorf("%v: a short stream gives %v", dims, err)
			}
		}
	}
}
