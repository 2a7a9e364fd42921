//go:build !amd64 && !arm64

package kernel

func vectorSets[T Real]() []Set[T] { return nil }
