package gdal

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format/envi"
	"github.com/smmgpu/smmgpu/internal/format/raw"
)

// A survey lists the files that GDAL would open for an image, and refuses any that is not a whole local file.
type survey struct {
	files, warnings []string
	// open is true for the files whose sources are being checked, and false for those that are done.
	open    map[string]bool
	folders folders
}

func newSurvey() *survey { return &survey{open: map[string]bool{}, folders: folders{}} }

var (
	// remote matches a URL, one of GDAL's virtual file systems, and a Windows share.
	remote = regexp.MustCompile(`(?i)://|(^|[^\w.-])[/\\]vsi\w+[/\\?]|^[/\\]{2}`)
	// connection matches a string for a driver, such as WMS:..., and a description in place of a name.
	connection = regexp.MustCompile(`^\w{2,}:|<`)
	// service matches the start of XML or JSON, such as a description of a web map service.
	service = regexp.MustCompile(`^\x{feff}?\s*(<[\w?!][ -~]{3}|\{\s*")`)
	// wellKnownText may cite a URL, which is not followed.
	wellKnownText = regexp.MustCompile(`^[A-Z_]+\[`)
	// fileKeys are the elements and the metadata items that name another image.
	fileKeys = strings.Fields("sourcefilename sourcedataset dempath overview_file x_dataset y_dataset rpc_dem")
)

const (
	headSize = 4096
	maxDepth = 32
)

func notLocal(name string) error {
	return fmt.Errorf("it names %.100q, which is not a plain local file: copy the data to a disk, and name that file", name)
}

// image checks a file that GDAL opens by its content, and the side files of that.
func (s *survey) image(ctx context.Context, path string, depth int) error {
	if isOpen, seen := s.open[filepath.Clean(path)]; isOpen || depth > maxDepth {
		return errors.New("it is its own source, or its sources nest too deeply: make the VRT again")
	} else if seen || ctx.Err() != nil {
		return ctx.Err()
	}
	s.open[filepath.Clean(path)], s.files = true, append(s.files, path)
	defer func() { s.open[filepath.Clean(path)] = false }()
	head, err := raw.ReadHead(path, headSize)
	switch {
	case err != nil:
	case isVRT(head):
		err = s.document(ctx, path, depth)
	case signed(head) != "":
	case envi.Recognize(path, head):
		err = checkENVI(ctx, path)
	case s.folders.esriHeader(path) != "":
		err = s.checkEsri(path)
	case service.Match(head):
		err = errors.New("it describes a service or a catalogue, and holds no pixels: copy the data to a disk, and name that file")
	}
	if err != nil {
		return err
	}
	return s.sideFiles(ctx, path, depth)
}

func (s *survey) sideFiles(ctx context.Context, path string, depth int) (err error) {
	for _, side := range s.folders.beside(path, slices.Concat(placeSuffixes, otherSuffixes)) {
		switch extension(side) {
		case ".ovr", ".msk":
			if strings.EqualFold(stem(side), path) {
				err = s.image(ctx, side, depth+1)
			}
		case ".xml":
			s.files, err = append(s.files, side), s.document(ctx, side, depth)
		default:
			s.files = append(s.files, side)
		}
		if err != nil {
			return fmt.Errorf("in %q beside it, %w", filepath.Base(side), err)
		}
	}
	return nil
}

// checkENVI finds data that are cut off, which GDAL would fill with zeros.
func checkENVI(ctx context.Context, path string) error {
	a, err := envi.Open(ctx, path, cube.Options{})
	if err == nil {
		a.Close()
	}
	return err
}

// document checks all that a VRT or an .aux.xml file names.
func (s *survey) document(ctx context.Context, path string, depth int) error {
	content, err := raw.ReadHead(path, maxXML+1)
	if err != nil {
		return err
	}
	root, err := parseXML(content)
	if err != nil {
		return err
	}
	if root.is("VRTDataset") {
		if path, err = filepath.EvalSymlinks(path); err != nil {
			return raw.Unreadable(err)
		}
	} else if isVRT(content[:min(len(content), headSize)]) {
		return errors.New("its root element is not VRTDataset: make the VRT again")
	}
	return walk(root, root, false, func(n, parent node) error {
		file, err := sourcePath(n, parent, filepath.Dir(path))
		if err != nil {
			return err
		}
		if isRawBand(parent) {
			s.files, err = append(s.files, file), checkRawBand(root, parent, file)
		} else {
			err = s.image(ctx, file, depth+1)
		}
		if err != nil {
			return fmt.Errorf("in its source %q, %w", filepath.Base(file), err)
		}
		return nil
	})
}

// walk visits the nodes that name a file. It refuses code, and a network path anywhere but in remarks.
func walk(n, parent node, remark bool, visit func(n, parent node) error) error {
	key := strings.ToLower(n.XMLName.Local)
	if n.is("MDI") || n.is("OOI") {
		key = strings.ToLower(n.value("key"))
	} else if n.is("Argument") && strings.Contains(strings.ToLower(n.value("name")), "filename") {
		key = fileKeys[0]
	}
	switch {
	case slices.Contains(fileKeys, key):
		return visit(n, parent)
	case key == "root_path":
		return errors.New("it moves its sources with ROOT_PATH, so they cannot be checked: name them in full")
	case key == "pixelfunctionlanguage" && strings.EqualFold(n.text(), "python"):
		return errors.New("it holds Python code, which is never run: if you trust it, save the result as a GeoTIFF with " + program)
	case !remark && key != "description" && remote.MatchString(n.text()) && !wellKnownText.MatchString(n.text()):
		return notLocal(n.text())
	}
	describes := slices.ContainsFunc([]string{"VRTDataset", "VRTRasterBand", "PAMDataset", "PAMRasterBand"}, parent.is)
	for _, part := range n.parts() {
		if err := walk(part, n, remark || describes && key == "metadata", visit); err != nil {
			return err
		}
	}
	return nil
}

func isRawBand(n node) bool { return strings.EqualFold(n.value("subClass"), "VRTRawRasterBand") }

// sourcePath returns the plain file that a node names.
func sourcePath(n, parent node, folder string) (string, error) {
	name, relative := strings.CutPrefix(strings.TrimLeft(n.Text, " \t\r\n"), ":::BASE:::")
	if remote.MatchString(name) || connection.MatchString(name) {
		return "", notLocal(name)
	}
	path := name
	relative = relative || n.integer("relativeToVRT", 0) != 0 || isRawBand(parent) && n.value("relativeToVRT") == ""
	if relative && !filepath.IsAbs(name) {
		path = folder + string(filepath.Separator) + name // Join would misread ".." after a link
	}
	if info, err := os.Stat(path); err != nil {
		return "", fmt.Errorf("its source %.200q is missing: put it back, or make the VRT again", name)
	} else if !info.Mode().IsRegular() {
		return "", notLocal(name)
	}
	return path, nil
}

// checkRawBand finds plain numbers that are cut off, which GDAL would fill with zeros.
func checkRawBand(root, band node, path string) error {
	rows, cols, size := root.integer("rasterYSize", 1), root.integer("rasterXSize", 1), max(numberTypes[band.value("dataType")].Size, 1)
	pixel := band.integer("PixelOffset", size)
	line := band.integer("LineOffset", pixel*cols)
	_, err := spareBytes(path, float64(band.integer("ImageOffset", 0)+size)+float64(rows-1)*float64(max(line, 0))+float64(cols-1)*float64(max(pixel, 0)))
	return err
}

// spareBytes returns how much longer a file is than it needs to be.
func spareBytes(path string, need float64) (float64, error) {
	info, err := os.Stat(path)
	if err != nil {
		return 0, raw.Unreadable(err)
	}
	if float64(info.Size()) < need {
		return 0, fmt.Errorf("the file is cut off, or its header is wrong: its values need %.0f bytes, and there are %d: copy or save it again", need, info.Size())
	}
	return float64(info.Size()) - need, nil
}
