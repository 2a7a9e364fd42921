package memory

import (
	"errors"
	"fmt"
	"os"
	"path"
	"runtime"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/sys/unix"
)

var limit = sync.OnceValue(func() float64 {
	most := float64(unlimited)
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) == nil {
		most = float64(info.Totalram) * float64(info.Unit)
	}
	groups, _ := os.ReadFile("/proc/self/cgroup")
	return min(most, groupLimit("/sys/fs/cgroup", string(groups)))
})

// groupLimit is the least memory limit of the process's control groups and their parents. A scheduler sets it on a parent.
func groupLimit(root, groups string) float64 {
	least := float64(unlimited)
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

// processLimit is what ulimit -d leaves for the heap. Scratch files do not count towards it.
func processLimit() int { return leftUnder(unix.RLIMIT_DATA, func(u usage) int { return u.data }) }

// addressSpaceLeft is what ulimit -v leaves now. Go's runtime reserves about a gigabyte of it at the start.
func addressSpaceLeft() int { return leftUnder(unix.RLIMIT_AS, func(u usage) int { return u.size }) }

// leftUnder is a resource's limit, less what is used and a margin for the heap's growth and the threads' stacks.
func leftUnder(resource int, used func(usage) int) int {
	var limit unix.Rlimit
	if unix.Getrlimit(resource, &limit) != nil || limit.Cur >= unlimited {
		return unlimited
	}
	u, _ := readUsage() // without /proc, only the margin is counted
	return max(int(limit.Cur)-used(u)-2*overhead-runtime.GOMAXPROCS(0)*(8<<20), 2*smallMatrix)
}

// usage is the process's memory in bytes: its address space, its resident pages of files, and its heap and stacks.
type usage struct{ size, residentInFiles, data int }

func readUsage() (u usage, err error) {
	var skipped int
	text, _ := os.ReadFile("/proc/self/statm") // Sscan fails if this does
	_, err = fmt.Sscan(string(text), &u.size, &skipped, &u.residentInFiles, &skipped, &skipped, &u.data)
	page := os.Getpagesize()
	return usage{u.size * page, u.residentInFiles * page, u.data * page}, err
}

// residentInFiles is the process's resident bytes that belong to files. If that is unknown, pages are always evicted.
func residentInFiles() int {
	if u, err := readUsage(); err == nil {
		return u.residentInFiles
	}
	return unlimited
}

// InMemory is whether a folder's files are themselves held in memory.
func InMemory(folder string) bool {
	var disk unix.Statfs_t
	return unix.Statfs(folder, &disk) == nil && disk.Type == unix.TMPFS_MAGIC
}
