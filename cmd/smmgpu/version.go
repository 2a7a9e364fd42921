package main

import (
	"fmt"
	"runtime"

	"github.com/spf13/pflag"

	"github.com/smmgpu/smmgpu/internal/numeric/kernel"
	"github.com/smmgpu/smmgpu/internal/result"
	"github.com/smmgpu/smmgpu/internal/sys/version"
)

var versionCommand = command{
	name:     "version",
	summary:  "Show the version, and the kernels that this machine runs",
	examples: "\n  smmgpu version",
	define: func(*pflag.FlagSet) func(*invocation) error {
		return func(*invocation) error { return write(versionText()) }
	},
}

func versionText() string {
	return fmt.Sprintf("smmgpu %s (%s, %s/%s)\nCPU kernels: %s\nmodel format: %d\n",
		version.String(), runtime.Version(), runtime.GOOS, runtime.GOARCH, kernel.Sets[float32]()[0].Name(), result.FormatVersion)
}
