package smmgpu

import (
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/smmgpu/smmgpu"

// layers lists the public packages and the folders under internal/. Each may import only those before it.
var layers = []string{
	"internal/text", "internal/sys", "internal/numeric", "smm", "internal/backend", "cpu", "internal/cluster", "internal/cube", "internal/cuda", "gpu",
	"internal/format", "internal/input", "internal/result", "internal/pipeline", ".", "internal/evaluate", "cmd", "tools",
}

// goList returns the words of each line that go list prints, with the module's own paths made relative.
func goList(t *testing.T, cgo string, args ...string) (lines [][]string) {
	command := exec.CommandContext(t.Context(), "go", append([]string{"list", "-e"}, args...)...)
	command.Env, command.Stderr = append(os.Environ(), "CGO_ENABLED="+cgo, "GOOS=linux", "GOARCH=amd64"), t.Output()
	output, err := command.Output()
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(strings.NewReplacer(module+"/", "./", module, "./.").Replace(string(output))) {
		lines = append(lines, strings.Fields(line))
	}
	return lines
}

func layerOf(path string) int {
	return slices.IndexFunc(layers, func(layer string) bool { return strings.HasPrefix(path+"/", "./"+layer+"/") })
}

func TestImportsPointOneWay(t *testing.T) {
	watchSources(t)
	for _, tags := range []string{"nogpu", "mpi"} {
		for _, words := range goList(t, "1", "-tags", tags, "-f", `{{.ImportPath}} {{join .Imports " "}}`, "./...") {
			path := words[0]
			if layerOf(path) < 0 {
				t.Errorf("%s is in no layer", path)
			}
			for _, imported := range words[1:] {
				if layerOf(imported) > layerOf(path) || strings.HasSuffix(imported, "/pflag") && path != "./cmd/smmgpu" {
					t.Errorf("%s must not import %s", path, imported)
				}
			}
		}
	}
}

func TestLibraryNeedsNoCUDA(t *testing.T) {
	watchSources(t)
	for _, words := range goList(t, "1", "-deps", ".") {
		if path := words[0]; path == "./gpu" || strings.HasPrefix(path, "./internal/cuda") || strings.HasPrefix(path, "gorgonia.org") {
			t.Errorf("the root package depends on %s", path)
		}
	}
}

func TestEachStageIsDocumented(t *testing.T) {
	watchSources(t)
	stages, err := os.ReadDir("internal")
	if err != nil || len(stages) > 12 {
		t.Fatalf("%d folders under internal, error %v", len(stages), err)
	}
	for _, stage := range stages {
		if doc := goList(t, "1", "-f", "{{.Doc}}", "./internal/"+stage.Name()); len(doc) == 0 || !slices.Contains(doc[0], stage.Name()) {
			t.Errorf("internal/%s has no package comment", stage.Name())
		}
	}
}
