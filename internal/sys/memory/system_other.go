//go:build !linux

package memory

func preferHugePages([]byte) {}

// Only Linux enforces ulimit -d and -v.
func processLimit() int     { return unlimited }
func addressSpaceLeft() int { return unlimited }

// residentInFiles is not known here, so the system alone decides when pages go.
func residentInFiles() int { return 0 }

// InMemory is whether a folder's files are known to be held in memory.
func InMemory(string) bool { return false }
