// Command smmgpu segments hyperspectral and mass-spectrometry images with the spiked mixture model.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/smmgpu/smmgpu/internal/text/human"
)

// The exit statuses.
const (
	exitDone        = 0
	exitFailed      = 1
	exitUsage       = 2
	exitInterrupted = 130
)

// errInterrupted ends a command that has already reported what it saved.
var errInterrupted = errors.New("interrupted")

// A usageError is a mistake on the command line.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

func main() {
	signal.Ignore(syscall.SIGPIPE) // Ctrl-C also ends a log's reader, such as tee, and the model must still be saved
	os.Exit(launch())
}

// conclude writes an error as one line, and returns the exit status.
func conclude(err error) int {
	status := exitFailed
	switch {
	case err == nil:
		return exitDone
	case errors.Is(err, errInterrupted):
		return exitInterrupted
	case errors.Is(err, context.Canceled):
		err, status = errors.New("interrupted; nothing was written"), exitInterrupted
	case errors.As(err, &usageError{}):
		status = exitUsage
	}
	fmt.Fprintln(os.Stderr, "smmgpu:", human.Line(err.Error()))
	return status
}
