package subprocess

import (
	"os"
	"time"

	"golang.org/x/sys/windows"
)

func processorTime() time.Duration {
	var created, exited, kernel, user windows.Filetime
	_ = windows.GetProcessTimes(windows.CurrentProcess(), &created, &exited, &kernel, &user) // fails only on a bad handle
	length := func(t windows.Filetime) time.Duration {
		return (time.Duration(t.HighDateTime)<<32 + time.Duration(t.LowDateTime)) * 100 * time.Nanosecond
	}
	return length(kernel) + length(user)
}

// takeOutput keeps the standard output for answers. What a library loaded later prints goes to the standard error instead.
func takeOutput() (*os.File, error) {
	output := os.Stdout
	os.Stdout = os.Stderr
	return output, windows.SetStdHandle(windows.STD_OUTPUT_HANDLE, windows.Stderr)
}
