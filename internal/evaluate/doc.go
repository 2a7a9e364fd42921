// Package evaluate groups the packages that measure the model's accuracy and speed:
//
//   - baseline fits k-means and Gaussian mixtures, for comparison.
//   - bench times the steps of a fit against the hardware's limits.
//   - compare sets a fit beside other methods.
//   - demo segments a synthetic landscape, and scores the map.
//   - metric scores a fit against a known answer.
//   - paper reruns the paper's synthetic studies.
//   - synth makes scenes whose answer is known.
package evaluate
