//go:build mpi && linux && amd64 && !nogpu

package smmgpu

import "github.com/smmgpu/smmgpu/internal/cuda/emulator"

func init() { emulatedGPUs = emulator.Environment }
