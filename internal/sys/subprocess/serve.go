package subprocess

import (
	"encoding/gob"
	"io"
	"os"
	"os/signal"
	"syscall"
)

// A child's own exit statuses. Go's runtime uses 2, and abort on Windows 3.
const (
	exitOrphaned = 70
	exitStuck    = 71
)

// A header precedes each answer. Unless it has an error, a gob follows, or this many plain bytes.
type header struct {
	Error string
	Bytes int
}

// Serve returns at once, unless this process was started in the role: it then answers requests for the rest of its life.
// Call it from an init function, so that any program with that package in it, even a test, can be its own child.
func Serve[Request any](role string, answer func(Request) (any, error)) {
	if os.Getenv(roleVariable) != role {
		return
	}
	signal.Notify(make(chan os.Signal, 1), os.Interrupt, syscall.SIGTERM) // these reach the parent too, which decides
	output, err := takeOutput()
	if err != nil {
		panic(err)
	}
	widen(output)
	requests, replies := make(chan Request), gob.NewEncoder(output)
	go listen(requests)
	go watch()
	for request := range requests {
		reply, err := answer(request)
		allowed.Store(nil)
		if err := send(output, replies, reply, err); err != nil {
			panic(err)
		}
	}
}

// listen ends the process when its input closes, as it does however the parent dies, even while an answer is stuck.
func listen[Request any](requests chan<- Request) {
	for input := gob.NewDecoder(os.Stdin); ; {
		var request Request
		if input.Decode(&request) != nil {
			os.Exit(exitOrphaned)
		}
		requests <- request
	}
}

func send(output io.Writer, replies *gob.Encoder, reply any, refusal error) error {
	if refusal != nil {
		return replies.Encode(header{Error: refusal.Error()})
	}
	data, isBytes := reply.([]byte)
	if err := replies.Encode(header{Bytes: len(data)}); err != nil {
		return err
	}
	if !isBytes {
		return replies.Encode(reply)
	}
	_, err := output.Write(data)
	return err
}
