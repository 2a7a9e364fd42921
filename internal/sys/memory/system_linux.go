package memory

import (
	"errors"
	"fmt"
	"os"
	"path"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/sys/unix"
)

var limit = sync.OnceValue(func() float64 {
	most := float64(addressable)
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) == nil {
		most = float64(info.Totalram) * float64(info.Unit)
	}
	groups, _ := os.ReadFile("/proc/self/cgroup")
	return min(most, groupLimit("/sys/fs/cgroup", string(groups)))
})

// groupLimit is the least limit of the process's control groups, and of those above them, where a scheduler sets a job's.
func groupLimit(root, groups string) float64 {
	least := float64(addressable)
	for line := range strings.Lines(groups + "::/\n") {
		group := path.Join("/", strings.TrimSpace(line[strings.LastIndex(line, ":")+1:]))
		for done := false; !done; done, group = group == "/", path.Dir(group) {
			for _, file := range []string{path.Join(root, group, "memory.max"), path.Join(root, "memory", group, "memory.limit_in_bytes")} {
				text, _ := os.ReadFile(file) // most are absent
				if bytes, err := strconv.ParseFloat(strings.TrimSpace(string(text)), 64); err == nil {
					least = min(least, bytes)
				}
			}
		}
	}
	return least
}

// preferHugePages saves most of the page faults of filling a block, and of the TLB misses of each pass.
func preferHugePages(block []byte) {
	const hugePage = 2 << 20
	if len(block) >= 2*hugePage {
		_ = unix.Madvise(block, unix.MADV_HUGEPAGE) // only advice
	}
}

func reserve(file *os.File, bytes int) error {
	err := unix.Fallocate(int(file.Fd()), 0, 0, int64(bytes))
	if errors.Is(err, unix.EOPNOTSUPP) || errors.Is(err, unix.EINTR) {
		return writeZeros(file, bytes)
	}
	return err
}

// residentInFiles is the process's resident bytes that belong to files. If it cannot be read, it is vast.
func residentInFiles() int {
	var size, resident, inFiles int
	text, _ := os.ReadFile("/proc/self/statm")
	if _, err := fmt.Sscan(string(text), &size, &resident, &inFiles); err != nil {
		return addressable
	}
	return inFiles * os.Getpagesize()
}

// InMemory is whether a folder's files are themselves held in memory.
func InMemory(folder string) bool {
	var disk unix.Statfs_t
	return unix.Statfs(folder, &disk) == nil && disk.Type == unix.TMPFS_MAGIC
}
