// Package smmgpu segments hyperspectral and mass-spectrometry images with the spiked mixture model.
// It is the library under the smmgpu command, and gives the same results.
//
// Begin with [Open], which takes any file that the command reads, or with [FromSlice]:
//
//	data, err := smmgpu.Open(ctx, smmgpu.ReadOptions{}, "a.imzML", "b.imzML")
//	defer data.Close()
//	result, err := smmgpu.Segment(ctx, data, smmgpu.Options{K: []int{4}})
//	err = result.Save(ctx, "out")
//
// [Segment] gives the best map, and [Fit] fits the paper's model exactly. [LoadModel] and [Predict] apply either to other data.
//
// Options are named after the command's flags, and errors name those flags. The package never prints,
// exits or retunes the runtime, and needs no C compiler. It computes on the CPU unless it is given a [Device].
// Any number of fits can run in one process, in turn or at once.
//
// HDF5 files are read by a second process of the same executable, which ends when the Data are closed.
//
// Package [github.com/smmgpu/smmgpu/smm] has the model and its EM loop alone, for rows that are already prepared.
package smmgpu
