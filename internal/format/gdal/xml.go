package gdal

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"io"
	"strconv"
	"strings"
)

const maxXML = 64 << 20

var errTooLong = fmt.Errorf("its description is longer than %d MiB: save it as a GeoTIFF", maxXML>>20)

// A node is an XML element. As in GDAL, letter case does not count, and an attribute is much like a child.
type node struct {
	XMLName    xml.Name
	Attributes []xml.Attr `xml:",any,attr"`
	Text       string     `xml:",chardata"`
	Children   []node     `xml:",any"`
}

func parseXML(content []byte) (root node, err error) {
	if len(content) > maxXML {
		return root, errTooLong
	}
	decoder := xml.NewDecoder(bytes.NewReader(bytes.ToValidUTF8(content, []byte("\uFFFD"))))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	if err := decoder.Decode(&root); err != nil {
		return root, fmt.Errorf("its XML is cut off or damaged (%.100q): copy or save it again", err.Error())
	}
	return root, nil
}

func (n node) is(name string) bool { return strings.EqualFold(n.XMLName.Local, name) }

func (n node) text() string { return strings.TrimSpace(n.Text) }

// parts returns the attributes and the children.
func (n node) parts() (parts []node) {
	for _, a := range n.Attributes {
		if a.Name.Space != "xmlns" && a.Name.Local != "xmlns" && a.Name.Local != "noNamespaceSchemaLocation" {
			parts = append(parts, node{XMLName: a.Name, Text: a.Value})
		}
	}
	return append(parts, n.Children...)
}

func (n node) all(name string) (found []node) {
	for _, part := range n.parts() {
		if part.is(name) {
			found = append(found, part)
		}
	}
	return found
}

// value is the text of the first part with this name, or "".
func (n node) value(name string) string {
	if found := n.all(name); found != nil {
		return found[0].text()
	}
	return ""
}

func (n node) integer(name string, otherwise int) int {
	if value, err := strconv.Atoi(n.value(name)); err == nil {
		return value
	}
	return otherwise
}
