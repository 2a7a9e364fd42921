package smmgpu

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/smmgpu/smmgpu/internal/sys/testenv"
)

// commands are what scripts may use beside testscript's own. Each function's comment gives its usage.
var commands = map[string]func(*testscript.TestScript, bool, []string){
	"smmgpu":      positive(0, succeed),
	"fails":       positive(2, fail),
	"fulldisk":    positive(2, failOnFullDisk),
	"interrupt":   positive(2, interrupt),
	"terminate":   positive(2, terminate),
	"killat":      positive(2, killAtCheckpoint),
	"killwriting": positive(5, killWhileWriting),
	"realdata":    positive(0, findRealData),
	"python":      positive(1, runPython),
	"mknpy":       positive(3, makeArray),
	"npy":         positive(3, checkArray),
	"agree":       positive(3, checkAgreement),
	"json":        positive(4, checkJSON),
	"holds":       positive(1, checkEntries),
	"same":        positive(2, checkSameFolders),
	"sound":       positive(1, checkSound),
}

// TestScripts runs testdata/script/*.txtar. To run one: go test -run Scripts/demo
func TestScripts(t *testing.T) { runScripts(t, "script", "CUDA_VISIBLE_DEVICES=") }

// runScripts runs the scripts in a folder of testdata, with more variables in their environment.
func runScripts(t *testing.T, folder string, variables ...string) {
	bin := build(t)
	testscript.Run(t, testscript.Params{
		Dir:                filepath.Join("testdata", folder),
		Cmds:               commands,
		RequireUniqueNames: true,
		Setup: func(env *testscript.Env) error {
			env.Setenv("PATH", bin+string(filepath.ListSeparator)+env.Getenv("PATH"))
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			env.Vars = append(env.Vars, variables...)
			env.Values[testKey{}], env.Values[binKey{}] = env.T(), bin
			return nil
		},
	})
}

// The keys of a script's testing.TB, and of the folder that holds the program.
type (
	testKey struct{}
	binKey  struct{}
)

// build compiles the program with this test's own tags and race setting, and returns its folder.
func build(t *testing.T) string {
	watchSources(t)
	bin := t.TempDir()
	args := []string{"build", "-buildvcs=false", "-o", bin}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			if setting.Key == "-tags" || setting.Key == "-race" {
				args = append(args, setting.Key+"="+setting.Value)
			}
		}
	}
	if output, err := exec.CommandContext(t.Context(), "go", append(args, "./cmd/smmgpu")...).CombinedOutput(); err != nil {
		t.Fatalf("go %v: %v\n%s", args, err, output)
	}
	return bin
}

// watchSources stats the module's files. Go's test cache then notices a change in a package that the test does not import.
func watchSources(t *testing.T) {
	err := filepath.WalkDir(".", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && path != "." && strings.HasPrefix(entry.Name(), ".") {
			return fs.SkipDir
		}
		if err == nil {
			_, err = os.Lstat(path)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

// positive makes a command that cannot be negated, and needs at least so many arguments.
func positive(least int, run func(*testscript.TestScript, []string)) func(*testscript.TestScript, bool, []string) {
	return func(ts *testscript.TestScript, negated bool, args []string) {
		if negated || len(args) < least {
			ts.Fatalf("this command takes no !, and at least %d arguments", least)
		}
		run(ts, args)
	}
}

// findRealData sets $DATA to the folder of real data, or skips the script.
//
//	realdata
func findRealData(ts *testscript.TestScript, _ []string) {
	ts.Setenv("DATA", testenv.Data(ts.Value(testKey{}).(testing.TB), ""))
}

// runPython runs a program of the script in its folder, or skips the script.
//
//	python FILE ARGS...
func runPython(ts *testscript.TestScript, args []string) {
	const start = "import os, runpy, sys; os.chdir(sys.argv[1]); del sys.argv[:2]; runpy.run_path(sys.argv[0])"
	testenv.Python(ts.Value(testKey{}).(testing.TB), append([]string{"-c", start, ts.MkAbs(".")}, args...)...)
}
