// Package strictjson reads and writes JSON without a silent change to any number.
package strictjson

import (
	"bytes"
	"encoding/json"
	"errors"
	"regexp"
)

// Floats is a list of numbers that refuses null, which encoding/json would read
// as zero. Several languages write null for NaN.
type Floats []float64

// UnmarshalJSON implements json.Unmarshaler.
func (f *Floats) UnmarshalJSON(text []byte) error {
	if bytes.Contains(text, []byte("null")) {
		return errors.New("a list of numbers holds null")
	}
	return json.Unmarshal(text, (*[]float64)(f))
}

// numberList matches an indented list of numbers. A string cannot match, for it holds no raw line break.
var (
	numberList = regexp.MustCompile(`\[\n[-+.,e\d\s]*\]`)
	lineBreak  = regexp.MustCompile(`\n *`)
)

// Marshal returns indented JSON with each list of numbers on one line. Numbers round-trip exactly.
func Marshal(value any) ([]byte, error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(value); err != nil {
		return nil, err
	}
	return numberList.ReplaceAllFunc(text.Bytes(), func(list []byte) []byte {
		return bytes.ReplaceAll(lineBreak.ReplaceAll(list, nil), []byte(","), []byte(", "))
	}), nil
}
