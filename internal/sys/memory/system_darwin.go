package memory

import (
	"os"

	"golang.org/x/sys/unix"
)

func limit() float64 {
	if bytes, err := unix.SysctlUint64("hw.memsize"); err == nil {
		return float64(bytes)
	}
	return unlimited
}

func reserve(file *os.File, bytes int) error { return writeZeros(file, bytes) }
