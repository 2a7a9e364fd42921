//go:build !(linux && amd64 && cgo) || nogpu

package bench

import "errors"

func readRating(int) (rating, error) { return rating{}, errors.ErrUnsupported }
