//go:build !(linux && amd64 && cgo) || nogpu

package gpu

import (
	"context"
	"errors"

	"github.com/smmgpu/smmgpu/internal/backend/table"
	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
	"github.com/smmgpu/smmgpu/smm"
)

var errNotBuilt = errors.New("this build has no GPU support: build with 'make gpu' on Linux for x86-64")

func listDevices() ([]Device, error) { return nil, errNotBuilt }

func openOn[T kernel.Real](context.Context, int, *table.Table[T]) (smm.Backend, error) {
	return nil, errNotBuilt
}
