//go:build linux && amd64 && cgo && !nogpu

package gpu

import (
	"crypto/sha256"
	"embed"
	"errors"
	"fmt"
	"regexp"
	"strconv"

	"gorgonia.org/cu"

	"github.com/smmgpu/smmgpu/internal/cuda/card"
)

// imageFiles are nvcc's PTX, and any fatbins that 'make cubins' has assembled from it.
//
//go:embed image
var imageFiles embed.FS

// An image is all the kernels, as compiled for some cards. It is the name of a PTX file.
type image string

const (
	plainImage  image = "plain"
	tensorImage image = "tensor" // scatter uses the float64 tensor cores
)

// load loads the image into the current context, and describes what it loaded.
// A fatbin saves the driver from compiling. It is named after the hash of its PTX, so a stale one is never found.
func (i image) load(spec card.Spec) (_ *cu.Module, description string, _ error) {
	ptx, err := imageFiles.ReadFile("image/" + string(i) + ".ptx")
	if err != nil {
		return nil, "", err
	}
	needs := requirementsOf(ptx)
	description = fmt.Sprintf("%s, PTX of CUDA %s for sm_%d", i, cudaVersion(needs.driver), needs.capability)
	if fatbin, err := imageFiles.ReadFile(fmt.Sprintf("image/%x.fatbin", sha256.Sum256(ptx))); err == nil {
		// LoadData copies the whole string, so a fatbin's zero bytes do not truncate it.
		if module, err := cu.LoadData(string(fatbin)); err == nil {
			return &module, description + ", assembled in advance", nil
		}
	}
	module, err := cu.LoadData(string(ptx))
	if err != nil {
		return nil, description, needs.explain(err, spec.Capability, cu.Version())
	}
	return &module, description, nil
}

// requirements are the oldest driver and the lowest compute capability that take some PTX.
type requirements struct{ driver, capability int }

// Those of the PTX in the repository. 'make kernels' with a newer nvcc raises them.
var shipped = requirements{12000, 60}

func requirementsOf(ptx []byte) requirements {
	var numbers [3]int
	for i, digits := range regexp.MustCompile(`\.version (\d+)\.(\d+)\s+\.target sm_(\d+)`).FindSubmatch(ptx) {
		if i > 0 {
			numbers[i-1], _ = strconv.Atoi(string(digits))
		}
	}
	return requirements{1000*(numbers[0]+4) + 10*numbers[1], numbers[2]} // PTX 8.0 came with CUDA 12.0
}

// explain says why loading failed, if the card or the driver is too old. Drivers give several codes for either.
func (r requirements) explain(err error, capability, driver int) error {
	switch {
	case capability < shipped.capability:
		return fmt.Errorf("its compute capability is %d.%d, and smmgpu needs 6.0 (a P100 or a GTX 10) or later: choose another --device", capability/10, capability%10)
	case driver < shipped.driver:
		return fmt.Errorf("the NVIDIA driver is too old: it supports CUDA %s, and smmgpu needs 12.0: update the driver to 525 or later", cudaVersion(driver))
	case capability < r.capability || driver < r.driver:
		return errors.New("the kernels of this build were compiled by an nvcc that is too new for it or its driver: run 'git checkout gpu/image && make gpu'")
	}
	return err
}

func cudaVersion(version int) string { return fmt.Sprintf("%d.%d", version/1000, version%1000/10) }
