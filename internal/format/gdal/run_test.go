package gdal

import (
	"bytes"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/smmgpu/smmgpu/internal/sys/testenv"
)

// The settings must stop GDAL by themselves, in case the check of the sources misses one.
func TestSettingsKeepGDALOffTheNetwork(t *testing.T) {
	if !installed() {
		testenv.Missing(t, "install GDAL's programs")
	}
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { t.Errorf("the server got a request for %s", r.URL) }))
	defer server.Close()
	t.Setenv("no_proxy", "*")
	url := server.URL + "/a.tif"
	for _, path := range []string{url, "/vsicurl/" + url, "/vsicurl_streaming/" + url, "WMS:" + url} {
		if _, err := capture(t.Context(), path, "-of", "VRT"); err == nil {
			t.Errorf("%s was opened", path)
		}
	}
}

func FuzzSurvey(f *testing.F) {
	f.Add(`<VRTDataset rasterXSize="2"><VRTRasterBand subClass="VRTRawRasterBand"><SourceFilename>c.bil</SourceFilename></VRTRasterBand></VRTDataset>`, "")
	f.Add(`<VRTDataset><SourceFilename relativeToVRT="1">c.bil</SourceFilename><OOI key="ROOT_PATH"/></VRTDataset>`, "NCOLS 2\nNROWS 1\nSKIPBYTES nan\n")
	f.Add("II+\x00\x08\x00\x00\x00\x10\x00\x00\x00\x00\x00\x00\x00\x01\x00\x00\x00\x00\x00\x00\x00\x11\x01\x10\x00"+strings.Repeat("\x02", 16), "")
	f.Fuzz(func(t *testing.T, document, header string) {
		folder := t.TempDir()
		for name, content := range map[string]string{"a.vrt": document, "c.hdr": header, "c.bil": "1234"} {
			if err := os.WriteFile(filepath.Join(folder, name), []byte(content), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		_ = newSurvey().image(t.Context(), filepath.Join(folder, "a.vrt"), 0) // an error is a fine outcome
		_ = skipToPixels(bytes.NewReader([]byte(document)))
	})
}
