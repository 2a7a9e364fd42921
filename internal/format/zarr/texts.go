package zarr

import (
	"bytes"
	"context"
	"encoding/base64"
	"errors"
	"io/fs"
	"slices"
	"strings"

	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/sys/memory"
)

// readTexts reads a list of strings, or a single one.
func (n *node) readTexts(ctx context.Context, store fs.FS, t elementType) (texts []string, err error) {
	if len(n.Shape) > 1 {
		return nil, errors.New("it is a table of strings: save a list of them")
	}
	s, err := n.storage(ctx, store, t)
	if err != nil {
		return nil, err
	}
	const stringBytes = 16
	count, perChunk := int(raw.Product(s.shape)), int(raw.Product(s.chunkShape))
	held, available := stringBytes*count, memory.From(ctx).Available()
	var d decoder
	var chunk []byte
	for len(texts) < count {
		if chunk, err = d.fetch(s, []int{len(texts)}[:len(s.shape)], chunk); err != nil {
			return nil, err
		}
		if held += len(chunk); held > available {
			return nil, errors.New("its strings do not fit in memory: allow more memory")
		}
		wanted := min(perChunk, count-len(texts))
		switch {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case len(chunk) == 0:
			texts = append(texts, slices.Repeat([]string{n.fillText(t)}, wanted)...)
		case t.Size > 0:
			for padded := range slices.Chunk(chunk[:wanted*t.Size], t.Size) {
				texts = append(texts, s.element.text(padded))
			}
		default:
			found, ok := splitStrings(chunk, perChunk, wanted)
			if !ok {
				return nil, damaged("a chunk does not hold its %d strings", perChunk)
			}
			texts = append(texts, found...)
		}
	}
	return texts, nil
}

func (n *node) fillText(t elementType) string {
	text, _ := n.Fill.(string)
	if decoded, err := base64.StdEncoding.DecodeString(text); err == nil && t.Size > 0 && !t.isUTF32 {
		return t.text(decoded)
	}
	return text
}

// text decodes a string of fixed size.
func (t elementType) text(padded []byte) string {
	if !t.isUTF32 {
		return validText(bytes.TrimRight(padded, "\x00"))
	}
	var runes []rune
	for unit := range slices.Chunk(padded, 4) {
		if t.BigEndian {
			slices.Reverse(unit)
		}
		runes = append(runes, rune(uint32At(unit, 0)))
	}
	return strings.TrimRight(string(runes), "\x00")
}

func validText(text []byte) string { return strings.ToValidUTF8(string(text), "\uFFFD") }

// splitStrings returns the first wanted strings of a chunk, which holds their count and then each after its length.
func splitStrings(chunk []byte, count, wanted int) (texts []string, ok bool) {
	if len(chunk) < 4 || uint32At(chunk, 0) != count {
		return nil, false
	}
	chunk = chunk[4:]
	for i := range count {
		if len(chunk) < 4 || uint32At(chunk, 0) > len(chunk)-4 {
			return nil, false
		}
		end := 4 + uint32At(chunk, 0)
		if i < wanted {
			texts = append(texts, validText(chunk[4:end]))
		}
		chunk = chunk[end:]
	}
	return texts, len(chunk) == 0
}
