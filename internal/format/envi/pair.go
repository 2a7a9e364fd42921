package envi

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/smmgpu/smmgpu/internal/format/raw"
)

// headSize is enough of a file to tell what it is.
const headSize = 4096

var (
	// usualExtensions mark a file as data. With any other, its size must bear that out.
	usualExtensions = []string{"", ".img", ".dat", ".raw", ".bsq", ".bil", ".bip", ".bin", ".sli", ".envi", ".hyspex", ".cube"}
	// otherExtensions are those of files that often share a cube's name.
	otherExtensions = strings.Fields(`.hdr .sta .enp .ovr .aux .xml .prj .msk .rpb .tfw .wld .log .json .txt .csv .tsv .tab
		.png .jpg .jpeg .bmp .pdf .tif .tiff .npy .npz .mat .h5 .hdf5 .imzml .ibd .zip`)
)

// A folder is a directory, with the names of the files in it.
type folder struct {
	path  string
	names []string
}

// folderOf lists the files beside path whose names begin as its own does.
func folderOf(path string) folder {
	f := folder{path: filepath.Dir(path)}
	prefix, _, _ := strings.Cut(strings.ToLower(filepath.Base(path)), ".")
	entries, _ := os.ReadDir(f.path) // a folder that cannot be listed has no partner to offer
	for _, entry := range entries {
		if !strings.HasPrefix(strings.ToLower(entry.Name()), prefix) {
			continue
		}
		if info, err := os.Stat(f.join(entry.Name())); err == nil && info.Mode().IsRegular() {
			f.names = append(f.names, entry.Name())
		}
	}
	return f
}

func (f folder) join(name string) string { return filepath.Join(f.path, name) }

func stem(name string) string { return strings.TrimSuffix(name, filepath.Ext(name)) }

var gzipExtension = regexp.MustCompile(`(?i)\.gz$`)

func unzipped(name string) string { return gzipExtension.ReplaceAllString(name, "") }

func extension(name string) string { return strings.ToLower(filepath.Ext(unzipped(name))) }

// stems are the names that a data file's header may have before its ".hdr", the closest first.
func stems(data string) []string {
	if slices.Contains(otherExtensions, extension(data)) {
		return nil
	}
	return slices.Compact([]string{data, unzipped(data), stem(unzipped(data))})
}

// isUsual is whether the names alone show that a file is a header's data.
func isUsual(data, header string) bool {
	return slices.Contains(usualExtensions, extension(data)) || strings.EqualFold(unzipped(data), unzipped(stem(header)))
}

// headersOf returns the ENVI headers that are closest in name to a data file. Letter case only breaks a tie.
func (f folder) headersOf(data string) []string { return f.headersNamed(stems(data)) }

func (f folder) headersNamed(stems []string) []string {
	for _, want := range stems {
		headers := filter(f.names, func(name string) bool {
			if !strings.EqualFold(name, want+".hdr") {
				return false
			}
			head, err := raw.ReadHead(f.join(name), headSize)
			return err != nil || IsHeader(head) // Open says why it cannot be read
		})
		if len(headers) > 0 {
			return prefer(headers, func(name string) bool { return stem(name) == want })
		}
	}
	return nil
}

// candidates are the files that go by a header's name, and have no closer header.
func (f folder) candidates(header string) []string {
	return filter(f.names, func(name string) bool {
		return name != header &&
			slices.ContainsFunc(stems(name), func(s string) bool { return strings.EqualFold(s, stem(header)) }) &&
			!f.hasOtherHeader(name, header)
	})
}

// dataOf returns the files that may be a header's data: those of the right size, if there are any.
func (f folder) dataOf(header string, l layout) []string {
	fits := func(name string) bool { return l.fits(f.join(name)) }
	return prefer(filter(f.candidates(header), func(name string) bool { return isUsual(name, header) || fits(name) }), fits)
}

func (f folder) hasOtherHeader(data, header string) bool {
	headers := f.headersOf(data)
	return len(headers) > 0 && !slices.Contains(headers, header)
}

// chooseData finds a header's one data file.
func (f folder) chooseData(header string, l layout) (string, error) {
	switch names := f.dataOf(header, l); len(names) {
	case 0:
		return "", fmt.Errorf("no data file lies beside this ENVI header: put it there, named like %q", stem(header)+".img")
	case 1:
		return names[0], nil
	default:
		return "", fmt.Errorf("the data of this ENVI header could be any of %q: name the data file instead", names)
	}
}

// chooseHeader finds a data file's one header.
func (f folder) chooseHeader(data string) (string, error) {
	if extension(data) == ".hdr" {
		return "", errors.New(`it is no ENVI header, which is text without zero bytes that begins with the line "ENVI": copy or save it again`)
	}
	switch names := f.headersOf(data); len(names) {
	case 0:
		return "", fmt.Errorf(`no ENVI header lies beside it: put it there, named like %q`, stem(data)+".hdr")
	case 1:
		return names[0], nil
	default:
		return "", fmt.Errorf("its ENVI header could be any of %q: name the header instead", names)
	}
}

// checkData refuses a file that only shares its name with a header, where the header's own data is another.
func (f folder) checkData(data, header string, l layout) error {
	if l.fits(f.join(data)) || slices.Contains(f.dataOf(header, l), data) {
		return nil
	}
	return fmt.Errorf("its size is not the %.0f bytes that the ENVI header %q describes: name that header, or copy the file again", l.End(), header)
}

func filter(names []string, keep func(string) bool) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !keep(name) })
}

// prefer is filter, unless that leaves nothing.
func prefer(names []string, keep func(string) bool) []string {
	if kept := filter(names, keep); len(kept) > 0 {
		return kept
	}
	return names
}
