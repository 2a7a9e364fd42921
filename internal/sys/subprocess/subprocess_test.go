package subprocess

import (
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
	"time"
)

func init() { Serve("test", obey) }

func obey(order string) (any, error) {
	switch order {
	case "refuse":
		return nil, errors.New("refused")
	case "bytes":
		fmt.Println("chatter")
		return []byte("abc"), nil
	case "panic":
		panic("broken\nin two lines")
	case "exit":
		os.Exit(9)
	case "spin":
		for Allow(tick); ; {
			processorTime()
		}
	case "wait":
		Allow(time.Millisecond)
		select {}
	case "hang":
		select {}
	}
	return order, nil
}

func start(t *testing.T) *Process {
	p, err := Start("test")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(p.Close)
	return p
}

func echo(t *testing.T, p *Process) {
	t.Helper()
	var text string
	if err := p.Call(t.Context(), "echo", &text); err != nil || text != "echo" {
		t.Fatalf("answer %q, error %v", text, err)
	}
}

func TestAnswersStayInStep(t *testing.T) {
	p := start(t)
	for range 2 {
		data := make([]byte, 3)
		if err := p.Call(t.Context(), "bytes", data); err != nil || string(data) != "abc" {
			t.Errorf("answer %q, error %v", data, err)
		}
		if err := p.Call(t.Context(), "refuse", data); err == nil || err.Error() != "refused" {
			t.Errorf("error %v", err)
		}
		echo(t, p)
	}
}

func TestReportsFailure(t *testing.T) {
	for _, c := range []struct {
		order string
		want  error
		text  string
	}{
		{"panic", ErrCrashed, `"panic: broken"`}, {"exit", ErrCrashed, "exit status 9"}, {"bytes", ErrCrashed, ""}, // of the wrong length
		{"spin", ErrStuck, ""}, {"wait", ErrStuck, ""},
	} {
		p := start(t)
		for _, order := range []string{c.order, "echo"} {
			if err := p.Call(t.Context(), order, make([]byte, 2)); !errors.Is(err, c.want) || !strings.Contains(err.Error(), c.text) {
				t.Errorf("%s, then %s: error %v", c.order, order, err)
			}
		}
	}
}

// A cue is a request that calls its function when it is sent, and so is known to be in flight.
type cue func()

func (c cue) GobEncode() ([]byte, error) { c(); return nil, nil }

func TestKillsOnDemand(t *testing.T) {
	for _, want := range []error{context.Canceled, os.ErrClosed} {
		p := start(t)
		hang(t, p)
		ctx, end := context.WithCancel(t.Context())
		defer end()
		if errors.Is(want, os.ErrClosed) {
			end = p.Close
		}
		p.requests = gob.NewEncoder(io.Discard) // the child hears no more, so only a kill can end the call
		if err := p.Call(ctx, cue(end), new(string)); !errors.Is(err, want) || p.command.ProcessState == nil {
			t.Errorf("error %v, want %v; state %v", err, want, p.command.ProcessState)
		}
	}
}

// hang sends a request that is never answered.
func hang(t *testing.T, p *Process) {
	if err := p.requests.Encode("hang"); err != nil {
		t.Fatal(err)
	}
}

func TestEndsWithItsParent(t *testing.T) {
	p := start(t)
	hang(t, p)
	if err := p.input.Close(); err != nil { // as the system does when a parent dies
		t.Fatal(err)
	}
	if err := p.command.Wait(); p.command.ProcessState.ExitCode() != exitOrphaned {
		t.Errorf("the child ended with %v", err)
	}
}
