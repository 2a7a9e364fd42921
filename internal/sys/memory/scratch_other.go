//go:build !linux && !darwin

package memory

import "errors"

func limit() float64 { return unlimited }

func mapScratch(string, int) ([]byte, error) {
	return nil, errors.New("scratch files need Linux or macOS")
}

func unmap([]byte)     {}
func dropPages([]byte) {}
