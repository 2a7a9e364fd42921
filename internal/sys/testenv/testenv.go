// Package testenv finds what some tests need from outside the project, and skips them where it is missing.
package testenv

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Missing skips a test that lacks something it needs. If SMMGPU_TEST_ALL is set, it fails the test.
func Missing(t testing.TB, reason string) {
	t.Helper()
	if os.Getenv("SMMGPU_TEST_ALL") != "" {
		t.Fatal("SMMGPU_TEST_ALL forbids a skip:", reason)
	}
	t.Skip(reason)
}

// Data returns the path of a real data file, such as "scenes/jasper_ridge/cube.npy".
func Data(t testing.TB, name string) string {
	t.Helper()
	return filepath.Join(variable(t, "SMMGPU_DATA", "the folder of real scenes and format samples"), filepath.FromSlash(name))
}

// Reference returns the folder of smm_reference.py.
func Reference(t testing.TB) string {
	t.Helper()
	return variable(t, "SMMGPU_REFERENCE", "the folder of the NumPy reference")
}

// Python runs the interpreter that has the packages of tools/requirements.txt, and returns its output.
func Python(t testing.TB, args ...string) []byte {
	t.Helper()
	command := exec.CommandContext(t.Context(), variable(t, "SMMGPU_PYTHON", "a Python with tools/requirements.txt installed"), args...)
	// Compiled modules are kept, which makes imports several times as quick, but never beside their sources.
	cache, _ := os.UserCacheDir()
	command.Env = append(os.Environ(), "PYTHONDONTWRITEBYTECODE=", "PYTHONPYCACHEPREFIX="+filepath.Join(cmp.Or(cache, os.TempDir()), "smmgpu-python"))
	command.Stderr = t.Output()
	output, err := command.Output()
	if err != nil {
		t.Fatalf("%v: %v", command, err)
	}
	return output
}

func variable(t testing.TB, name, meaning string) string {
	t.Helper()
	value := os.Getenv(name)
	if value == "" {
		Missing(t, "set "+name+" to "+meaning)
	}
	return value
}
