//go:build unix

package subprocess

import (
	"context"
	"errors"
	"syscall"
	"testing"
)

func TestInterruptIsNoCrash(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		serving := start(t)
		echo(t, serving)
		starting := start(t)
		if err := errors.Join(starting.command.Process.Signal(signal), serving.command.Process.Signal(signal)); err != nil {
			t.Fatal(err)
		}
		echo(t, serving)
		if err := starting.Call(t.Context(), "echo", new(string)); err != nil && !errors.Is(err, context.Canceled) {
			t.Errorf("%v at the start: error %v", signal, err)
		}
	}
}
