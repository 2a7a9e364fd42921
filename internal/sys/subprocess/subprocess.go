// Package subprocess runs code that may crash or never return, such as a C library on a damaged file,
// in a second process of this executable. The parent sends requests, and the child answers each in turn.
package subprocess

import (
	"bufio"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
	"syscall"
)

// roleVariable is the environment variable that makes a process a child.
const roleVariable = "SMMGPU_CHILD_ROLE"

// ErrCrashed and ErrStuck are the ways in which a child fails to answer.
var (
	ErrCrashed = errors.New("crashed")
	ErrStuck   = errors.New("made no progress")
)

// A Process is a running child. It is safe for concurrent use.
type Process struct {
	command *exec.Cmd
	input   io.WriteCloser
	stderr  head

	turn     sync.Mutex
	requests *gob.Encoder
	replies  *gob.Decoder
	output   *bufio.Reader // under replies, which reads no further than it must

	once sync.Once
	end  error
}

// Start starts a child in a role that some init function gives to [Serve].
func Start(role string) (*Process, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	p := &Process{command: exec.Command(self)}
	p.command.Env, p.command.Stderr = append(os.Environ(), roleVariable+"="+role), &p.stderr
	if p.input, err = p.command.StdinPipe(); err != nil {
		return nil, err
	}
	output, err := p.command.StdoutPipe()
	if err != nil {
		return nil, err
	}
	p.output = bufio.NewReader(output)
	p.requests, p.replies = gob.NewEncoder(p.input), gob.NewDecoder(p.output)
	return p, p.command.Start()
}

// Call sends a request, and stores the answer in reply: a pointer, or a []byte of the answer's exact length.
// If the context ends first, the child is killed. Once it is gone, every call returns the reason.
func (p *Process) Call(ctx context.Context, request, reply any) error {
	if ctx.Err() != nil {
		return p.stop(ctx.Err())
	}
	defer context.AfterFunc(ctx, func() { _ = p.stop(ctx.Err()) })()
	p.turn.Lock()
	defer p.turn.Unlock()
	var h header
	if p.requests.Encode(request) != nil || p.replies.Decode(&h) != nil {
		return p.stop(ctx.Err())
	}
	if h.Error != "" {
		return errors.New(h.Error)
	}
	if !p.receive(h, reply) {
		return p.stop(ctx.Err())
	}
	return nil
}

func (p *Process) receive(h header, reply any) (ok bool) {
	data, isBytes := reply.([]byte)
	if !isBytes {
		return p.replies.Decode(reply) == nil
	}
	if h.Bytes != len(data) {
		return false
	}
	_, err := io.ReadFull(p.output, data)
	return err == nil
}

// Close kills the child, and waits until it is gone.
func (p *Process) Close() { _ = p.stop(os.ErrClosed) }

// stop ends the child, and returns the first reason for that. Without one, it looks at how the child died.
func (p *Process) stop(reason error) error {
	p.once.Do(func() {
		_ = p.command.Process.Kill() // it may be dead already
		_ = p.command.Wait()         // the state says more
		if p.end = reason; reason == nil {
			p.end = p.causeOfDeath()
		}
	})
	return p.end
}

func (p *Process) causeOfDeath() error {
	state := p.command.ProcessState
	if state == nil {
		return ErrCrashed
	}
	status, _ := state.Sys().(syscall.WaitStatus)
	switch {
	case status.Signal() == syscall.SIGINT, status.Signal() == syscall.SIGTERM: // before it could ignore them
		return context.Canceled
	case state.ExitCode() == exitStuck:
		return ErrStuck
	case len(p.stderr) == 0:
		return fmt.Errorf("%w, %v", ErrCrashed, state)
	}
	line, _, _ := strings.Cut(strings.TrimSpace(string(p.stderr)), "\n")
	return fmt.Errorf("%w with %q", ErrCrashed, line)
}

// A head keeps the start of what is written to it.
type head []byte

func (h *head) Write(p []byte) (int, error) {
	const most = 120
	*h = append(*h, p[:min(len(p), most-len(*h))]...)
	return len(p), nil
}
