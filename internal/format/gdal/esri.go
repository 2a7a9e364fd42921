package gdal

import (
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/text/human"
)

var (
	esriSize       = regexp.MustCompile(`(?im)^\s*ncols[ \t]+\d+\s*$`)
	esriExtensions = []string{".bil", ".bip", ".bsq", ".flt", ".dem", ".img", ".dat", ".raw", ".bin"}
)

// esriHeader returns the text of the Esri header beside a data file, or "".
func (f folders) esriHeader(data string) string {
	for _, path := range f.beside(data, []string{".hdr"}) {
		if head, _ := raw.ReadHead(path, headSize); esriSize.Match(head) { // an unreadable one is none
			return string(head)
		}
	}
	return ""
}

// esriData finds a header's one data file.
func esriData(header string) (string, error) {
	switch paths := (folders{}).beside(header, esriExtensions); len(paths) {
	case 0:
		return "", fmt.Errorf("no data file lies beside this Esri header: put it there, named like %q", filepath.Base(stem(header))+".bil")
	case 1:
		return paths[0], nil
	default:
		return "", fmt.Errorf("the data of this Esri header could be any of %q: name the data file instead", paths)
	}
}

// checkEsri looks for what GDAL would misread in silence: padding, a wrong size, and no byte order.
func (s *survey) checkEsri(data string) error {
	values := map[string]float64{"nbands": 1, "nbits": 8}
	if extension(data) == ".flt" {
		values["nbits"] = 32
	}
	for line := range strings.Lines(strings.ToLower(s.folders.esriHeader(data))) {
		if words := strings.Fields(line); len(words) > 1 {
			values[words[0]], _ = strconv.ParseFloat(words[1], 64) // a word counts only as present
		}
	}
	if values["ncols"] == 0 || values["nbits"] < 8 {
		return nil
	}
	row := values["ncols"] * values["nbands"] * values["nbits"] / 8
	spare, err := spareBytes(data, values["skipbytes"]+values["nrows"]*row)
	switch {
	case err != nil:
		return err
	case spare > 0 && (values["totalrowbytes"] > row || values["bandrowbytes"]*values["nbands"] > row || values["bandgapbytes"] > 0):
		return errors.New("its Esri header declares padding between rows or bands, which GDAL does not skip: save the image without padding")
	case spare > 0:
		s.warnings = append(s.warnings, fmt.Sprintf("%q is %s longer than its Esri header says: check NBITS and NBANDS", filepath.Base(data), human.Bytes(spare)))
	}
	if _, stated := values["byteorder"]; !stated && values["nbits"] > 8 {
		s.warnings = append(s.warnings, fmt.Sprintf("the Esri header of %q states no byte order, so GDAL guesses it: add BYTEORDER I for little-endian, or M", filepath.Base(data)))
	}
	return nil
}
