//go:build linux && amd64 && cgo && !nogpu

package gpu

// ForceStreaming makes a back end stream half of its rows, and all of a subset's, even though they would fit.
func (b *backend[T]) ForceStreaming() {
	b.resident.n /= 2
	b.device.reserve = b.device.budget
}
