package zarr

import (
	"fmt"
	"regexp"
	"strconv"

	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/format/variable"
)

// An elementType is the way one element is stored. Strings of any length have Size 0.
type elementType struct {
	raw.Type
	holds   string // empty for real numbers
	isUTF32 bool
}

var (
	typeInV2 = regexp.MustCompile(`^([<>|])([a-zA-Z])(\d{0,7})(\[\w+\])?$`)
	typeInV3 = regexp.MustCompile(`^(int|uint|float|complex)(8|16|32|64|128)$`)

	kinds  = map[string]raw.Kind{"b": raw.Bool, "i": raw.Int, "u": raw.Uint, "f": raw.Float}
	others = map[string]string{"c": "complex numbers", "M": "dates", "m": "durations"}
)

func (n *node) elementType() elementType {
	name, _ := n.Dtype.(string)
	if n.Version == 3 {
		name = numpyName(n.DataType)
	}
	match := typeInV2.FindStringSubmatch(name)
	if name == "" {
		return elementType{holds: "records with named fields"}
	} else if match == nil {
		return elementType{holds: fmt.Sprintf("values of type %.40q", name)}
	}
	letter := match[2]
	size, _ := strconv.Atoi(match[3]) // objects have none
	kind, isReal := kinds[letter]
	t := elementType{Type: raw.Type{Kind: kind, Size: size, BigEndian: match[1] == ">"}}
	switch {
	case isReal && t.Valid() && (match[1] != "|" || size == 1):
	case letter == "O":
		t.holds, t.Size = variable.Text, 0
	case letter == "S" && size > 0:
		t.holds = variable.Text
	case letter == "U" && size > 0:
		t.holds, t.Size, t.isUTF32 = variable.Text, 4*size, true
	case others[letter] != "":
		t.holds = others[letter]
	default:
		t.holds = fmt.Sprintf("values of type %q", name)
	}
	return t
}

// numpyName spells a Zarr 3 type as Zarr 2 would. Its byte order is left to the bytes codec.
func numpyName(dataType extension) string {
	if match := typeInV3.FindStringSubmatch(dataType.Name); match != nil {
		bits, _ := strconv.Atoi(match[2]) // it is digits
		return fmt.Sprintf("<%c%d", match[1][0], bits/8)
	}
	switch dataType.Name {
	case "bool":
		return "|b1"
	case "string", "bytes", "variable_length_bytes":
		return "|O"
	case "fixed_length_utf32":
		return fmt.Sprint("<U", dataType.Configuration.LengthBytes/4)
	case "null_terminated_bytes":
		return fmt.Sprint("|S", dataType.Configuration.LengthBytes)
	}
	return dataType.Name
}
