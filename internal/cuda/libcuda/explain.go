//go:build linux && amd64 && cgo && !nogpu

package libcuda

// #include "forward.h"
import "C"

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
)

const (
	// nvidia-smi numbers GPUs by their bus address, and CUDA by their speed.
	whatUsesIt = "see what else uses it with 'nvidia-smi -i' and the bus address that 'smmgpu devices' gives, or choose another --device"
	report     = "use --device cpu, and report it with the output of 'smmgpu selftest'"
)

// explanations gives a cause and a remedy for the results that a user can meet.
var explanations = []struct {
	cause, remedy string
	codes         []int
}{
	{"the NVIDIA driver finds no GPU", "check nvidia-smi and CUDA_VISIBLE_DEVICES, and on a cluster ask the scheduler for a GPU",
		[]int{C.CUDA_ERROR_NO_DEVICE}},
	{"there is no such GPU", "'smmgpu devices' lists them",
		[]int{C.CUDA_ERROR_INVALID_DEVICE}},
	{"libcuda.so.1 is the CUDA toolkit's stub, not a driver", "take the stubs folder out of LD_LIBRARY_PATH",
		[]int{C.CUDA_ERROR_STUB_LIBRARY}},
	{"the NVIDIA driver's library and kernel module do not match", "reboot if the driver was updated, and take any cuda/compat folder out of LD_LIBRARY_PATH",
		[]int{C.CUDA_ERROR_SYSTEM_DRIVER_MISMATCH, C.CUDA_ERROR_COMPAT_NOT_SUPPORTED_ON_DEVICE}},
	{"the GPUs are not ready", "check that nvidia-fabricmanager is running, or try again",
		[]int{C.CUDA_ERROR_SYSTEM_NOT_READY}},
	{"the NVIDIA driver is not running", "check that nvidia-smi works and that you may open /dev/nvidia*, or reboot",
		[]int{C.CUDA_ERROR_NOT_INITIALIZED, C.CUDA_ERROR_OPERATING_SYSTEM, C.CUDA_ERROR_UNKNOWN}},
	{"the NVIDIA driver is too old: it lacks a call that smmgpu makes", "update the driver",
		[]int{C.NEEDS_NEWER_DRIVER}},
	{"the NVIDIA driver rejects the kernels", "update the driver; if that does not help, " + report,
		[]int{C.CUDA_ERROR_UNSUPPORTED_PTX_VERSION, C.CUDA_ERROR_NO_BINARY_FOR_GPU, C.CUDA_ERROR_INVALID_PTX, C.CUDA_ERROR_INVALID_IMAGE}},
	{"the NVIDIA driver's PTX compiler is missing or turned off", "rebuild with 'make cubins gpu ARCHS=80', giving the GPU's compute capability",
		[]int{C.CUDA_ERROR_JIT_COMPILER_NOT_FOUND, C.CUDA_ERROR_JIT_COMPILATION_DISABLED}},
	{"the GPU is out of memory", whatUsesIt,
		[]int{C.CUDA_ERROR_OUT_OF_MEMORY}},
	{"the GPU is busy or reserved by another program", whatUsesIt,
		[]int{C.CUDA_ERROR_DEVICE_UNAVAILABLE, C.CUDA_ERROR_CONTEXT_ALREADY_IN_USE}},
	{"a kernel ran past the time limit of a GPU that drives a display", "choose another --device",
		[]int{C.CUDA_ERROR_LAUNCH_TIMEOUT}},
	{"the GPU reports a hardware fault", "reset it with 'nvidia-smi -r -i' and the bus address that 'smmgpu devices' gives, or choose another --device",
		[]int{C.CUDA_ERROR_ECC_UNCORRECTABLE, C.CUDA_ERROR_NVLINK_UNCORRECTABLE}},
	{"a kernel launch failed on the GPU", report,
		[]int{C.CUDA_ERROR_LAUNCH_FAILED, C.CUDA_ERROR_LAUNCH_OUT_OF_RESOURCES, C.CUDA_ERROR_ILLEGAL_INSTRUCTION,
			C.CUDA_ERROR_HARDWARE_STACK_ERROR, C.CUDA_ERROR_INVALID_PC, C.CUDA_ERROR_ASSERT}},
	{"a kernel used a bad address on the GPU", report,
		[]int{C.CUDA_ERROR_ILLEGAL_ADDRESS, C.CUDA_ERROR_MISALIGNED_ADDRESS, C.CUDA_ERROR_INVALID_ADDRESS_SPACE}},
}

// describe puts a CUresult into one line.
func describe(code int) string {
	cause, remedy := "the NVIDIA driver refused a call", report
	for _, e := range explanations {
		if slices.Contains(e.codes, code) {
			cause, remedy = e.cause, e.remedy
		}
	}
	return fmt.Sprintf("%s (CUDA error %d); %s", cause, code, remedy)
}

// Explain replaces the bare name of a gorgonia.org/cu error, wrapped or not, with its cause and a remedy.
// The result wraps err. Nil, any other error, and one that is already explained are returned as they are.
func Explain(err error) error {
	if errors.As(err, new(*explained)) {
		return err
	}
	for link := err; link != nil; link = errors.Unwrap(link) {
		if code, ok := resultCode(link); ok {
			return &explained{replaceLast(err.Error(), link.Error(), describe(code)), err}
		}
	}
	return err
}

// resultCode reads the CUresult from cu's error type, which it does not export.
func resultCode(err error) (int, bool) {
	value := reflect.ValueOf(err)
	if value.Type().PkgPath() != "gorgonia.org/cu" || !value.CanInt() {
		return 0, false
	}
	return int(value.Int()), true
}

func replaceLast(text, old, replacement string) string {
	at := strings.LastIndex(text, old)
	if at < 0 {
		return text + ": " + replacement
	}
	return text[:at] + replacement + text[at+len(old):]
}

type explained struct {
	message string
	cause   error
}

func (e *explained) Error() string { return e.message }
func (e *explained) Unwrap() error { return e.cause }
