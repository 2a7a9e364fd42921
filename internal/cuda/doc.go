// Package cuda groups the support for package gpu:
//
//   - emulator builds an emulated CUDA driver for tests.
//   - libcuda loads NVIDIA's driver at run time, and explains its errors.
//   - selftest compares a device's results with the CPU's.
package cuda
