package gdal_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/smmgpu/smmgpu/internal/cube"
	"github.com/smmgpu/smmgpu/internal/format"
	"github.com/smmgpu/smmgpu/internal/format/formattest"
	"github.com/smmgpu/smmgpu/internal/sys/testenv"
)

// The sample is 1 × 2 × 2, and holds 1 to 4 in C order.
const (
	esriHeader = "NROWS 1\nNCOLS 2\nNBANDS 2\nNBITS 16\nBYTEORDER I\nLAYOUT BIL\n"
	enviHeader = "ENVI\nsamples = 2\nlines = 1\nbands = 2\ndata type = 12\ninterleave = bil\nbyte order = 0\n"
	sample     = "\x01\x00\x03\x00\x02\x00\x04\x00"
	wgs84      = `GEOGCS["GCS_WGS_1984",DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]]`
)

func needGDAL(t *testing.T) {
	if _, err := exec.LookPath("gdal_translate"); err != nil {
		testenv.Missing(t, "install GDAL's programs")
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

type files map[string]string

// save also writes the sample, as c.bil and c.hdr, unless the files replace those.
func (f files) save(t *testing.T) string {
	folder := t.TempDir()
	for _, set := range []files{{"c.bil": sample, "c.hdr": esriHeader}, f} {
		for name, content := range set {
			check(t, os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600))
		}
	}
	return folder
}

// sampleTIFF has no georeferencing.
func sampleTIFF(t *testing.T) string {
	needGDAL(t)
	folder := files{}.save(t)
	path := filepath.Join(folder, "t.tif")
	check(t, exec.Command("gdal_translate", "-q", "-co", "PROFILE=BASELINE", filepath.Join(folder, "c.bil"), path).Run())
	content, err := os.ReadFile(path)
	check(t, err)
	return string(content)
}

func vrt(bands ...string) string {
	return `<VRTDataset rasterXSize="2" rasterYSize="1">` + strings.Join(bands, "") + "</VRTDataset>"
}

func band(source string, n int, more string) string {
	return fmt.Sprintf(`<VRTRasterBand dataType="UInt16">%s<SimpleSource><SourceFilename relativeToVRT="1">%s</SourceFilename>`+
		`<SourceBand>%d</SourceBand></SimpleSource></VRTRasterBand>`, more, source, n)
}

func rawBand(source string, offset int) string {
	return fmt.Sprintf(`<VRTRasterBand dataType="UInt16" subClass="VRTRawRasterBand"><SourceFilename relativeToVRT="1">%s</SourceFilename>`+
		`<ImageOffset>%d</ImageOffset><ByteOrder>LSB</ByteOrder></VRTRasterBand>`, source, offset)
}

// read returns the values that a file means: scaled, and NaN where it has none.
func read(t *testing.T, path string) (*cube.Array, []float64, error) {
	file, err := format.Open(t.Context(), path, cube.Options{})
	if err != nil {
		return nil, nil, err
	}
	defer file.Close()
	a := file.Array
	values, err := formattest.Read(t, a)
	var mask []bool
	if err == nil && a.Mask != nil {
		mask, err = a.Mask(t.Context())
	}
	for i, x := range values {
		if a.NoData != nil && x == *a.NoData || slices.Contains(a.Missing, x) || mask != nil && !mask[i/a.Dims[2]] {
			values[i] = math.NaN()
		} else if s := a.Scale; s != nil {
			values[i] = x*s.Gains[i%len(s.Gains)] + s.Offsets[i%len(s.Offsets)]
		}
	}
	return a, values, err
}

func TestReadsAndListsItsFiles(t *testing.T) {
	image, nan := sampleTIFF(t), math.NaN()
	plain := []float64{1, 2, 3, 4}
	for _, c := range []struct {
		given, others, says string
		files               files
		want                []float64
	}{
		{"c.hdr", "c.bil", "Esri raster", nil, plain},
		{"c.bil", "c.hdr c.prj", "EPSG:4326", files{"c.prj": wgs84, "c.hdr": esriHeader + "ULXMAP 5\nULYMAP 5\nXDIM 2\nYDIM 2\n"}, plain},
		{"c.bil", "c.hdr", "longer than", files{"c.bil": sample + "xx"}, plain},
		{"c.bil", "c.hdr", "no byte order", files{"c.hdr": strings.Replace(esriHeader, "BYTEORDER I", "", 1)}, nil},
		{"c.bil", "c.hdr", "Esri", files{"c.bil": "<AB=<<@@"}, []float64{0x413c, 0x3c3c, 0x3d42, 0x4040}},
		{"c.bil", "c.prj", "not well-known text", files{"c.prj": "UTM 33"}, plain},
		{"g.asc", "", "ASCII grid", files{"g.asc": "ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1\nNODATA_value -9\n5 -9\n"}, []float64{5, nan}},
		{"r.vrt", "c.bil", "VRT", files{"r.vrt": vrt(rawBand("c.bil", 4))}, []float64{2, 4}},
		{"b.vrt", "a.vrt c.bil c.hdr", "[450 460] [near far]", files{
			"a.vrt": vrt(band("c.bil", 2, ""), band("c.bil", 1, "")),
			"b.vrt": vrt(`<Metadata><MDI key="licence">https://localhost/terms</MDI></Metadata>`,
				band("a.vrt", 2, `<Description>near</Description><NoDataValue>3</NoDataValue><Metadata><MDI key="wavelength">450</MDI></Metadata>`),
				band("a.vrt", 1, `<Description>far</Description><NoDataValue>1</NoDataValue><Scale>2</Scale><Metadata><MDI key="wavelength">460</MDI></Metadata>`)),
		}, []float64{1, 4, nan, 8}},
		{"t.tif", "t.TFW t.prj", "EPSG:4326 [9 2 0 21 0 -2]", files{"t.tif": image, "t.TFW": "2\n0\n0\n-2\n10\n20\n", "t.prj": wgs84}, plain},
		{"t.tif", "t.tfw", `does not use "t.tfw"`, files{"t.tif": image, "t.tfw": "2\n0\n"}, plain},
		{"t.tif", "t.tif.aux.xml", "cut off or damaged", files{"t.tif": image, "t.tif.aux.xml": "<PAMDataset><SRS>"}, plain},
		{"t.hdr", "t.tif", "[450 460]", files{"t.tif": image, "t.hdr": enviHeader + "file type = TIFF\nwavelength = {450, 460}"}, plain},
	} {
		folder := c.files.save(t)
		before, _ := os.ReadDir(folder)
		a, values, err := read(t, filepath.Join(folder, c.given))
		check(t, err)
		if c.want != nil {
			formattest.Equal(t, values, c.want)
		}
		said := fmt.Sprint(a.Format, a.Warnings, a.Spectral.Values, a.Spectral.Names)
		if g := a.Georeference; g != nil && g.Transform != nil {
			said += fmt.Sprintln(g.CRS, *g.Transform)
		}
		if after, _ := os.ReadDir(folder); !strings.Contains(said, c.says) || len(after) != len(before) {
			t.Errorf("%s: it says %q, want %q; the folder has %v", c.given, said, c.says, after)
		}
		for name := range strings.FieldsSeq(c.others) {
			if !slices.ContainsFunc(a.Files, func(path string) bool { return filepath.Base(path) == name }) {
				t.Errorf("%s: the files %q lack %s", c.given, a.Files, name)
			}
		}
	}
}

func wantError(t *testing.T, f files, given, cause string) {
	t.Helper()
	if _, _, err := read(t, filepath.Join(f.save(t), given)); err == nil || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), "\n") {
		t.Errorf("%.200q: error %v, want %q", f, err, cause)
	}
}

func TestRefusesFaults(t *testing.T) {
	image := sampleTIFF(t)
	for cause, f := range map[string]files{
		"is missing":         {"a.vrt": vrt(band("gone.tif", 1, ""))},
		"its own source":     {"a.vrt": vrt(band("b.vrt", 1, "")), "b.vrt": vrt(band("./a.vrt", 1, ""))},
		"cut off or damaged": {"a.vrt": vrt(band("c.bil", 1, ""))[:80]},
		"need 8 bytes":       {"a.vrt": vrt(band("c.bil", 1, "")), "c.bil": sample[:7]},
		"need 10 bytes":      {"a.vrt": vrt(rawBand("c.bil", 6))},
		"there are 7":        {"a.vrt": vrt(band("c.bil", 1, "")), "c.bil": sample[:7], "c.hdr": enviHeader},
		"padding":            {"a.vrt": vrt(band("c.bil", 1, "")), "c.bil": sample + "xx", "c.hdr": esriHeader + "TOTALROWBYTES 10\n"},
		"GDAL cannot read":   {"a.vrt": vrt(band("t.tif", 1, "")), "t.tif": image[:len(image)-2]},
		"GDAL cannot":        {"a.vrt": vrt(band("c.bil", 3, ""))},
		"complex":            {"a.vrt": vrt(`<VRTRasterBand dataType="CFloat32"/>`)},
		"Python":             {"a.vrt": vrt(band("c.bil", 1, "<PixelFunctionLanguage>Python</PixelFunctionLanguage>"))},
	} {
		wantError(t, f, "a.vrt", cause)
	}
	wantError(t, files{"a.jp2": "\xff\x4f\xff\x51\x00"}, "a.jp2", "GDAL cannot read")
	wantError(t, files{"a.img": "EHFA_HEADER_TAG\x00"}, "a.img", "GDAL cannot read")
	wantError(t, files{"t.hdr": enviHeader, "t.tif": image}, "t.hdr", "no data file") // the TIFF may be a preview
	wantError(t, files{"a.hdr": esriHeader}, "a.hdr", "no data file")
}

func TestNeverOpensANetworkPath(t *testing.T) {
	image := sampleTIFF(t)
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { t.Errorf("the server got a request for %s", r.URL) }))
	defer server.Close()
	url := server.URL + "/a.tif"
	far := vrt(band("/vsicurl/"+url, 1, ""))
	for _, name := range []string{url, "/vsicurl/" + url, "/vsizip//vsicurl/" + url + "/b.tif", "WMS:" + url, `NETCDF:"c.bil":v`, "vrt://c.bil", strings.Replace(url, ":", "&#58;", 1)} {
		wantError(t, files{"a.vrt": vrt(band(name, 1, ""))}, "a.vrt", "not a plain local file")
	}
	overview := `<PAMDataset><Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">` + url + `</MDI></Metadata></PAMDataset>`
	for _, f := range []files{
		{"a.vrt": vrt(band("b.tif", 1, "")), "b.tif": far},
		{"a.vrt": vrt(band("c.bil", 1, "")), "c.bil.OVR": far},
		{"a.vrt": vrt(band("c.bil", 1, "")), "c.bil.msk": far},
		{"a.vrt": vrt(band("c.bil", 1, "")), "c.bil.aux.xml": overview},
		{"a.vrt": vrt(rawBand("/vsicurl/"+url, 0))},
		{"a.vrt": vrt(`<VRTRasterBand><SimpleSource sourcefilename="` + url + `"/></VRTRasterBand>`)},
		{"a.vrt": vrt("<SRS>"+url+"</SRS>", band("c.bil", 1, ""))},
		{"a.vrt": vrt("<GDALWarpOptions><SourceDataset>" + url + "</SourceDataset></GDALWarpOptions>")},
	} {
		wantError(t, f, "a.vrt", "not a plain local file")
	}
	wms := `<GDAL_WMS><Service name="TMS"><ServerUrl>` + server.URL + `/${z}/${x}/${y}.png</ServerUrl></Service></GDAL_WMS>`
	wantError(t, files{"a.vrt": vrt(band("w.xml", 1, "")), "w.xml": wms}, "a.vrt", "describes a service")
	a, _, err := read(t, filepath.Join(files{"t.tif": image, "t.tif.aux.xml": overview}.save(t), "t.tif"))
	if err != nil || !strings.Contains(fmt.Sprint(a.Warnings), "not a plain local file") {
		t.Errorf("read %+v, error %v", a, err)
	}
}

func TestWithoutGDAL(t *testing.T) {
	t.Setenv("PATH", "")
	f := files{"a.vrt": vrt(), "a.jp2": "\xff\x4f\xff\x51", "a.img": "EHFA_HEADER_TAG", "e.img": sample, "e.hdr": enviHeader, "e.img.aux.xml": "<PAMDataset/>"}
	for given, name := range map[string]string{"a.vrt": "VRT", "a.jp2": "JPEG 2000", "a.img": "Erdas Imagine", "c.bil": "Esri raster", "c.hdr": "Esri raster"} {
		wantError(t, f, given, name+", is read through GDAL, which was not found: install GDAL (apt install gdal-bin")
	}
	a, _, err := read(t, filepath.Join(f.save(t), "e.hdr"))
	if err != nil || len(a.Warnings) != 1 || !strings.Contains(a.Warnings[0], `"e.img.aux.xml"`) || !strings.Contains(a.Warnings[0], "gdal-bin") {
		t.Errorf("read %+v, error %v", a, err)
	}
}

func TestReadStopsEarly(t *testing.T) {
	needGDAL(t)
	large := `<VRTDataset rasterXSize="9000" rasterYSize="90000"><VRTRasterBand dataType="Byte"/></VRTDataset>`
	file, err := format.Open(t.Context(), filepath.Join(files{"a.vrt": large}.save(t), "a.vrt"), cube.Options{})
	check(t, err)
	if err := file.Read(t.Context(), func(cube.Box) error { return os.ErrClosed }); !errors.Is(err, os.ErrClosed) {
		t.Errorf("error %v, want the receiver's", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	if err := file.Read(ctx, func(cube.Box) error { cancel(); return nil }); !errors.Is(err, context.Canceled) {
		t.Errorf("error %v after cancelling", err)
	}
}
