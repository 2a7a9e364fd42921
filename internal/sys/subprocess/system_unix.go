//go:build unix

package subprocess

import (
	"os"
	"time"

	"golang.org/x/sys/unix"
)

func processorTime() time.Duration {
	var usage unix.Rusage
	_ = unix.Getrusage(unix.RUSAGE_SELF, &usage) // fails only on bad arguments
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// takeOutput keeps the standard output for answers. What a library prints goes to the standard error instead.
func takeOutput() (*os.File, error) {
	output, err := unix.Dup(unix.Stdout)
	if err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(output), "answers"), unix.Dup2(unix.Stderr, unix.Stdout)
}
