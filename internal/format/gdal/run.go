package gdal

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/smmgpu/smmgpu/internal/text/human"
)

const (
	program = "gdal_translate"
	install = "install GDAL (apt install gdal-bin, dnf install gdal, brew install gdal, or conda install gdal), with " + program + " on the PATH"
	// output is GDAL's name for its standard output. Nothing is written to a disk.
	output = "/vsistdout/"
)

// localDrivers are the only ones that GDAL may load.
var localDrivers = strings.Fields("VRT MEM GTiff ENVI EHdr AAIGrid HFA LAN JP2OpenJPEG JP2KAK PNG JPEG")

// settings back up the check of the sources. The proxy is no address, so libcurl fails before it connects to anything.
var settings = []string{
	"GDAL_VRT_ENABLE_PYTHON=NO", "GDAL_PYTHON_DRIVER_PATH=" + os.DevNull, "GDAL_CONFIG_FILE=" + os.DevNull, "PROJ_NETWORK=OFF",
	"CPL_VSIL_CURL_ALLOWED_FILENAME=none", "GDAL_HTTP_PROXY=none://", "GDAL_HTTPS_PROXY=none://", "all_proxy=none://",
	"GDAL_CACHEMAX=64", // MiB
	// Otherwise a cut-off file is read as if it went on with zeros.
	"GDAL_ONE_BIG_READ=NO", "GDAL_ERROR_ON_LIBJPEG_WARNING=YES",
}

// Of the user's settings, only those that find GDAL's own files are passed on.
var (
	userSetting = regexp.MustCompile(`(?i)^((GDAL|CPL|OGR|OSR|VSI|VRT|GTIFF)_\w*|\w*_proxy)=`)
	ownFiles    = regexp.MustCompile(`^GDAL_(DATA|DRIVER_PATH)=`)
)

func environment() []string {
	return append(slices.DeleteFunc(os.Environ(), func(s string) bool { return userSetting.MatchString(s) && !ownFiles.MatchString(s) }), settings...)
}

func installed() bool {
	_, err := exec.LookPath(program)
	return err == nil
}

var driverLine = regexp.MustCompile(`(?m)^\s+(\S.*?) -[a-z]`)

// otherDrivers lists the installed drivers that are not allowed.
var otherDrivers = sync.OnceValues(func() (names []string, err error) {
	command := exec.Command(program, "--formats")
	command.Env = environment()
	listing, err := command.Output()
	for _, match := range driverLine.FindAllStringSubmatch(string(listing), -1) {
		names = append(names, match[1])
	}
	if err != nil || !slices.Contains(names, "VRT") {
		return nil, errors.New(program + " --formats does not list GDAL's drivers: install GDAL again")
	}
	return slices.DeleteFunc(names, func(name string) bool { return slices.Contains(localDrivers, name) }), nil
})

// translate converts a file that has been checked, and lets use read the result as it is made.
func translate(ctx context.Context, path string, args []string, use func(io.Reader) error) error {
	skipped, err := otherDrivers()
	if err != nil {
		return err
	}
	var complaint firstError
	command := exec.CommandContext(ctx, program, slices.Concat([]string{"-q"}, args, []string{path, output})...)
	command.Env, command.Stderr = append(environment(), "GDAL_SKIP="+strings.Join(skipped, ",")), &complaint
	pipe, err := command.StdoutPipe()
	if err == nil {
		err = command.Start()
	}
	if err != nil {
		return fmt.Errorf("%s does not start (%w): install GDAL again", program, err)
	}
	stream := &endWatcher{Reader: pipe}
	if err = use(stream); err != nil && !stream.ended {
		_ = command.Process.Kill() // it may be gone already
		_ = command.Wait()         // it was killed
		return err
	}
	switch exit := command.Wait(); {
	case ctx.Err() != nil:
		return ctx.Err()
	case complaint.text != "":
		return fmt.Errorf("GDAL cannot read it (%.300s): copy or save it again", human.Line(complaint.text))
	case exit != nil:
		return fmt.Errorf("GDAL cannot read it (%w): copy or save it again", exit)
	}
	return err
}

// capture returns the result of a conversion that has few pixels or none.
func capture(ctx context.Context, path string, args ...string) (content []byte, err error) {
	err = translate(ctx, path, args, func(r io.Reader) (err error) {
		if content, err = io.ReadAll(io.LimitReader(r, maxXML+1)); len(content) > maxXML {
			return errTooLong
		}
		return err
	})
	return content, err
}

// An endWatcher tells a fault of GDAL's, which ends the stream, from one of its reader's.
type endWatcher struct {
	io.Reader
	ended bool
}

func (w *endWatcher) Read(p []byte) (int, error) {
	n, err := w.Reader.Read(p)
	w.ended = w.ended || err != nil
	return n, err
}

// A firstError keeps the first error that GDAL prints. After some, it goes on and exits with 0.
type firstError struct {
	text string
	rest []byte
}

var errorLine = regexp.MustCompile(`^ERROR \d+: (.+)`)

func (e *firstError) Write(p []byte) (int, error) {
	for e.rest = append(e.rest, p...); bytes.Contains(e.rest, []byte("\n")); {
		var line []byte
		line, e.rest, _ = bytes.Cut(e.rest, []byte("\n"))
		// GDAL tries to open its own output again, which does no harm.
		if match := errorLine.FindSubmatch(line); match != nil && e.text == "" && !bytes.Contains(line, []byte("/vsistdout")) {
			e.text = strings.TrimSpace(string(match[1]))
		}
	}
	return len(p), nil
}
