// Package emulator gives tests the emulated CUDA driver of cuda/emulator, which it builds with g++.
// It is empty without cgo, and on systems other than linux/amd64.
package emulator
