//go:build !(linux && amd64 && cgo) || nogpu

package card

// Read finds nothing in a build with no GPU support.
func Read(int) Spec { return Spec{} }
