//go:build linux && amd64 && cgo && !nogpu

package gpu

// ForceStreaming makes a back end stream half of its rows, even though they would fit.
func (b *backend) ForceStreaming() {
	b.resident.n /= 2
}
