//go:build linux && amd64 && cgo && !nogpu

package libcuda

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"gorgonia.org/cu"
)

const childVariable = "SMMGPU_TEST_LOAD"

// TestMain lets the test binary act as a program that loads the driver, which a process does only once.
func TestMain(m *testing.M) {
	if os.Getenv(childVariable) == "" {
		os.Exit(m.Run())
	}
	_, early := cu.NumDevices()
	fmt.Println("before:", early)
	if err := Load(); err != nil {
		fmt.Println("load:", err)
		return
	}
	memory, err := cu.Device(7).TotalMem()
	fmt.Println("memory:", memory, err)
	_, err = cu.NumDevices()
	fmt.Println("count:", Explain(err))
}

// loadDriver returns what that program prints, with a driver compiled from source.
func loadDriver(t *testing.T, source string) string {
	t.Helper()
	folder := t.TempDir()
	compile := exec.CommandContext(t.Context(), "cc", "-shared", "-fPIC", "-xc", "-", "-o", filepath.Join(folder, "libcuda.so.1"))
	compile.Stdin = strings.NewReader(source)
	if output, err := compile.CombinedOutput(); err != nil {
		t.Fatalf("%v: %v\n%s", compile, err, output)
	}
	child := exec.CommandContext(t.Context(), os.Args[0])
	child.Env = append(os.Environ(), childVariable+"=1", "LD_LIBRARY_PATH="+folder)
	output, err := child.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	return string(output)
}

func TestLoad(t *testing.T) {
	initGives := func(code int) string { return fmt.Sprintf("int cuInit(unsigned flags) { return %d; }", code) }
	for _, c := range []struct{ name, source, want string }{
		{"a call before Load", initGives(0), "before: NotInitialized\n"},
		{"a versioned call", initGives(0) + "int cuDeviceTotalMem_v2(long *bytes, int device) { *bytes = 6 * device; return 0; }", "memory: 42 <nil>\n"},
		{"a call that the driver lacks", initGives(0), "count: the NVIDIA driver is too old"},
		{"no device", initGives(100), "load: the NVIDIA driver finds no GPU (CUDA error 100)"},
		{"the stub", initGives(34), "load: libcuda.so.1 is the CUDA toolkit's stub"},
		{"a mismatch", initGives(803), "load: the NVIDIA driver's library and kernel module do not match"},
		{"a broken library", "int lost(void); int cuInit(unsigned flags) { return lost(); }", "load: the NVIDIA driver cannot be loaded"},
	} {
		if got := loadDriver(t, c.source); !strings.Contains(got, c.want) {
			t.Errorf("%s: got\n%swant %q", c.name, got, c.want)
		}
	}
}

func TestAbsentDriverIsToldFromAbsentDependency(t *testing.T) {
	for library, want := range map[string]string{"libcuda.so.1": "--gpus all", "libother.so.2": "libother.so.2"} {
		if got := openFailure(library+": cannot open shared object file: No such file or directory", "6.8.0-generic"); !strings.Contains(got.Error(), want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestWSLIsNotToldToInstallALinuxDriver(t *testing.T) {
	for _, message := range []string{"libcuda.so.1: cannot open shared object file", "undefined symbol"} {
		got := openFailure(message, "5.15.167.4-microsoft-standard-WSL2").Error()
		if !strings.Contains(got, "in Windows, never inside WSL2") || strings.Contains(got, "install one") || strings.Contains(got, "reinstall") {
			t.Errorf("got %q", got)
		}
	}
}

func TestExplain(t *testing.T) {
	for _, c := range []struct {
		cause error
		want  string
	}{
		{cu.Success + 222, "the NVIDIA driver rejects the kernels (CUDA error 222); update"},
		{cu.Success + 46, "the GPU is busy"},
		{cu.OutOfMemory, "the GPU is out of memory"},
		{cu.LaunchFailed, "a kernel launch failed"},
		{cu.Success + 12345, "the NVIDIA driver refused a call (CUDA error 12345)"},
	} {
		got := Explain(fmt.Errorf("GPU 1: %w", c.cause))
		if !strings.HasPrefix(got.Error(), "GPU 1: "+c.want) || !errors.Is(got, c.cause) {
			t.Errorf("%v: got %q, want %q and the cause kept", c.cause, got, c.want)
		}
	}
}

func TestExplainLeavesOtherErrors(t *testing.T) {
	for _, err := range []error{nil, io.EOF, syscall.ENOENT, fmt.Errorf("GPU 1: %w", Explain(cu.OutOfMemory))} {
		if got := Explain(err); got != err { //nolint:errorlint // the very same error
			t.Errorf("got %q, want %q", got, err)
		}
	}
}
