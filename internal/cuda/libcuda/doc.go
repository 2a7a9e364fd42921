// Package libcuda loads NVIDIA's driver at run time, and explains its errors.
//
// gorgonia.org/cu links against the driver, and exits before main if cuInit fails. This package
// defines every driver call that cu makes as a jump through a slot, which Load fills, and
// empty/libcuda.a satisfies cu's -lcuda. So a program that imports both starts on any machine.
//
// The package is empty except on linux/amd64, with cgo and without the nogpu tag.
package libcuda
