//go:build linux && amd64 && cgo

package emulator

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"golang.org/x/sys/cpu"

	"github.com/smmgpu/smmgpu/internal/sys/testenv"
)

var (
	commonFlags = []string{
		"-std=c++17", "-O3", "-fPIC", "-fvisibility=hidden", "-fno-plt", "-fno-gnu-unique", "-fcf-protection=none",
		"-Wall", "-Wextra", "-Wno-unknown-pragmas", "-I.",
	}
	checkFlags = []string{"-fsanitize=thread,bounds", "-fno-sanitize-recover=bounds", "--param=tsan-instrument-func-entry-exit=0"}
)

// A library is made from one main file. Its inputs are patterns in cuda/.
type library struct {
	name, main string
	inputs     []string
}

var (
	driverLibrary  = library{"libcuda.so.1", "emulator/driver.cc", []string{"emulator/*.h"}}
	kernelsLibrary = library{"kernels.so", "emulator/kernels.cc", []string{"emulator/*.h", "*.cu*"}}
)

// An Edit replaces the first Old in File, a name in cuda/, with New.
type Edit struct{ File, Old, New string }

// Checked returns a value for Kernels: the kernels after any edits, with every load and store checked.
func Checked(t testing.TB, edits ...Edit) string {
	t.Helper()
	return build(t, kernelsLibrary, checkFlags, edits)
}

// Unchecked returns a value for Kernels that is several times faster. A fault then
// shows only as a wrong result or a crash. Launches, copies and barriers are still checked.
func Unchecked(t testing.TB) string {
	t.Helper()
	var flags []string
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		flags = []string{"-mavx2", "-mfma"}
	}
	return build(t, kernelsLibrary, flags, nil)
}

func driver(t testing.TB) string {
	t.Helper()
	return build(t, driverLibrary, nil, nil)
}

// Source returns the contents of a file in cuda/.
func Source(t testing.TB, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(sourceFolder, name))
	must(t, err)
	return string(text)
}

// sourceFolder is cuda/, found from the folder in which the tests start, which is inside the module.
var sourceFolder = func() string {
	folder, _ := os.Getwd()
	for ; folder != filepath.Dir(folder); folder = filepath.Dir(folder) {
		if _, err := os.Stat(filepath.Join(folder, "go.mod")); err == nil {
			break
		}
	}
	return filepath.Join(folder, "cuda")
}()

// sources returns the names of the files of a library, in a fixed order, and their edited texts.
func (l library) sources(t testing.TB, edits []Edit) (names, texts []string) {
	t.Helper()
	for _, pattern := range append([]string{l.main}, l.inputs...) {
		matches, err := fs.Glob(os.DirFS(sourceFolder), pattern)
		must(t, err)
		for _, name := range matches {
			names, texts = append(names, name), append(texts, Source(t, name))
		}
	}
	for _, edit := range edits {
		i := slices.Index(names, edit.File)
		if i < 0 || !strings.Contains(texts[i], edit.Old) {
			t.Fatalf("cuda/%s does not hold %q", edit.File, edit.Old)
		}
		texts[i] = strings.Replace(texts[i], edit.Old, edit.New, 1)
	}
	return names, texts
}

// build returns the path of a library, in a folder of the user's cache that is named after all its inputs.
func build(t testing.TB, l library, flags []string, edits []Edit) string {
	t.Helper()
	version, err := compilerVersion()
	if err != nil {
		testenv.Missing(t, "the emulated driver needs g++: "+err.Error())
	}
	names, texts := l.sources(t, edits)
	flags = slices.Concat(commonFlags, flags, []string{"-c", l.main, "-o", "main.o"})
	key := sha256.Sum256(fmt.Append(nil, version, flags, names, texts))
	path := filepath.Join(cacheFolder(), fmt.Sprintf("%x", key[:12]), l.name)
	if _, err := os.Stat(path); err == nil {
		return path
	}

	must(t, os.MkdirAll(filepath.Dir(path), 0o700))
	work, err := os.MkdirTemp(filepath.Dir(path), "") //nolint:usetesting // a rename needs one file system
	must(t, err)
	defer func() { must(t, os.RemoveAll(work)) }()
	must(t, os.Mkdir(filepath.Join(work, "emulator"), 0o700))
	for i, name := range names {
		must(t, os.WriteFile(filepath.Join(work, name), []byte(texts[i]), 0o600))
	}
	// Linking is a step of its own, or -fsanitize would bring in the sanitisers' libraries.
	link := []string{"-shared", "main.o", "-o", l.name, "-Wl,-Bsymbolic,-z,defs,-soname," + l.name, "-ldl"}
	if l.name != driverLibrary.name {
		link = append(link, driver(t))
	}
	compile(t, work, flags)
	compile(t, work, link)
	must(t, os.Rename(filepath.Join(work, l.name), path))
	return path
}

var compilerVersion = sync.OnceValues(exec.Command("g++", "--version").Output)

func compile(t testing.TB, folder string, arguments []string) {
	t.Helper()
	command := exec.CommandContext(t.Context(), "g++", arguments...)
	command.Dir, command.Stderr = folder, t.Output()
	if err := command.Run(); err != nil {
		t.Fatalf("%v: %v", command, err)
	}
}

func cacheFolder() string {
	folder, err := os.UserCacheDir()
	if err != nil {
		folder = os.TempDir()
	}
	return filepath.Join(folder, "smmgpu-emulator")
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
