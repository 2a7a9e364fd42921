// Package pipeline is the route from open inputs to a result: fit, segment, predict, denoise, inspect and convert.
// Package smmgpu is its public face, and documents its options. Its member segment has the
// mathematics of Segment, and checkpoint stores an unfinished fit.
//
// It prints nothing, and never imports gpu or cuda: the caller passes a Device.
package pipeline
