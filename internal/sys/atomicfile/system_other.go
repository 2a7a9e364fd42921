//go:build !linux && !darwin

package atomicfile

import (
	"errors"
	"io/fs"
	"os"
)

func exchange(string, string) error { return errors.ErrUnsupported }
func link(string, string) error     { return errors.ErrUnsupported }
func tryLock(*os.File) bool         { return false }
func isMine(fs.FileInfo) bool       { return false }
