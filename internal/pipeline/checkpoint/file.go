// Package checkpoint stores the state of an unfinished fit, with what identifies its data and settings.
package checkpoint

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"

	"github.com/smmgpu/smmgpu/internal/result/selection"
	"github.com/smmgpu/smmgpu/internal/sys/atomicfile"
)

// A file is a line with the signature and the version, a line with the SHA-256 of the rest, and a Checkpoint
// as JSON. Every earlier version must stay readable, and has a sample in testdata.
const (
	signature     = "smmgpu checkpoint "
	formatVersion = 1
)

// A Checkpoint is a command's work so far.
type Checkpoint struct {
	Settings Settings     `json:"settings"`
	Data     *Fingerprint `json:"data"`
	// Commands are those that have worked on it, as a result records them.
	Commands []string `json:"commands"`
	// Fits are by K.
	Fits map[int]Fit `json:"fits"`
}

// A Fit is that of one K.
type Fit struct {
	// State is for smm.Options.Resume.
	State []byte `json:"state"`
	// Score is set once one of several fits is finished and scored.
	Score *selection.Score `json:"score,omitempty"`
}

// PathFor returns the path of a result folder's checkpoint, which lies beside it.
func PathFor(folder string) string {
	folder = filepath.Clean(folder)
	if name := filepath.Base(folder); name == "." || name == ".." {
		if absolute, err := filepath.Abs(folder); err == nil {
			folder = absolute
		}
	}
	return folder + ".checkpoint"
}

// Exists is whether there is a checkpoint at path, sound or not. Anything else there is an error.
func Exists(path string) (bool, error) {
	if _, err := os.Lstat(path); err != nil {
		return false, nil // where nothing can be seen, nothing can be overwritten
	}
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
		file, err := os.Open(path)
		if err != nil {
			return false, fmt.Errorf("cannot read %s: %w: move it, or choose another folder with -o", path, errors.Unwrap(err))
		}
		defer file.Close() //nolint:errcheck // it is only read
		if start, _ := io.ReadAll(io.LimitReader(file, int64(len(signature)))); string(start) == signature {
			return true, nil
		}
	}
	return false, fmt.Errorf("%s exists and is not an smmgpu checkpoint: move it, or choose another folder with -o", path)
}

// Read returns nil if there is no checkpoint.
func Read(path string) (*Checkpoint, error) {
	if exists, err := Exists(path); !exists {
		return nil, err
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	first, rest, _ := bytes.Cut(text, []byte("\n"))
	sum, body, _ := bytes.Cut(rest, []byte("\n"))
	version, _ := strconv.Atoi(string(bytes.TrimPrefix(first, []byte(signature))))
	if version > formatVersion {
		return nil, fmt.Errorf("%s has format version %d, and this smmgpu reads up to %d: resume with a newer smmgpu", path, version, formatVersion)
	}
	var c Checkpoint
	if version < 1 || string(sum) != checksum(body) || json.Unmarshal(body, &c) != nil || c.Data == nil || c.Fits == nil {
		return nil, fmt.Errorf("%s is damaged: remove it, to start from the beginning", path)
	}
	return &c, nil
}

func checksum(body []byte) string { return fmt.Sprintf("sha256 %x", sha256.Sum256(body)) }

// Write replaces any checkpoint at path, in one step.
func (c *Checkpoint) Write(path string) error {
	if _, err := Exists(path); err != nil {
		return err
	}
	body, err := json.MarshalIndent(c, "", " ")
	if err != nil {
		return err
	}
	body = append(body, '\n')
	return atomicfile.Files(atomicfile.File{Path: path, Write: func(w io.Writer) error {
		_, err := fmt.Fprintf(w, "%s%d\n%s\n%s", signature, formatVersion, checksum(body), body)
		return err
	}})
}

// Remove removes the checkpoint at path, if there is one, and nothing else.
func Remove(path string) error {
	if exists, _ := Exists(path); !exists {
		return nil
	}
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}
