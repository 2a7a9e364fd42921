//go:build !linux

package subprocess

import "os"

func widen(*os.File) {}
