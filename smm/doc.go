// Package smm fits the spiked mixture model of Delacour et al. (2025), arXiv:2501.01840.
//
// An observation with d bands is y = α·x_k + ε: one of K spikes x_k, drawn with
// probability π_k, times a scale α ~ N(0, 1), plus noise ε ~ N(0, σ²I).
// With learned [Brightness], each component's α has its own mean and variance.
//
// [Fit] estimates a [Model] by expectation-maximisation. The observations live
// in a [Backend], from package cpu or gpu, which does all the work that grows
// with their number. This package solves the eigenproblems and steers the search.
package smm
