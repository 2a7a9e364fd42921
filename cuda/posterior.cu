// What one mixture of k components says of each row.
#include "labels.cuh"
#include "softmax.cuh"
#include "sums.cuh"

// posterior writes the responsibilities, which may be null, and the log-densities.
extern "C" __global__ void __launch_bounds__(kBlockRows)
    posterior(double* __restrict__ responsibilities, double* __restrict__ log_densities,
              const double* __restrict__ projections, Index pitch, const double* __restrict__ energies,
              const float* __restrict__ field, Index n, const Terms* __restrict__ terms, Index k) {
  const Index row = own_row();
  if (row >= n) return;
  const Softmax softmax(terms, k, projections + row, pitch, energies[row], field ? field + row * k : nullptr);
  log_densities[row] = softmax.log_density();
#pragma unroll 1
  for (Index c = 0; responsibilities && c < k; ++c) {
    responsibilities[c * pitch + row] = softmax.responsibility(c, projections[c * pitch + row]);
  }
}

// label_rows writes the labels, which may be null. A warp's slot is Σ ln p(y), with no field.
extern "C" __global__ void __launch_bounds__(kBlockRows)
    label_rows(double* __restrict__ slots, int* __restrict__ labels, const double* __restrict__ projections, Index pitch,
               const double* __restrict__ energies, const float* __restrict__ field, Index n, const Terms* __restrict__ terms, Index k) {
  const Index row = own_row();
  double log_density = 0;
  if (row < n) {
    const Softmax alone(terms, k, projections + row, pitch, energies[row], nullptr);
    log_density = alone.log_density();
    if (labels) labels[row] = field ? Softmax(terms, k, projections + row, pitch, energies[row], field + row * k).label() : alone.label();
  }
  add_warp_sum(warp_slot(slots, 1), log_density);
}

// A Scale gives the expected brightness of a row of one component: intercept + slope·(p − μ).
struct Scale {
  double intercept, slope;
};

// describe writes per-row results as they are stored, in float32. Any of the three may be null. Responsibilities are n × k, and zero
// below negligible. Scales and misfits are those under a row's label, which is the likeliest component unless labels are given.
extern "C" __global__ void __launch_bounds__(kBlockRows, 2)
    describe(float* __restrict__ responsibilities, float* __restrict__ scales, float* __restrict__ misfits, const int* __restrict__ given,
             const double* __restrict__ projections, Index pitch, const double* __restrict__ energies, const float* __restrict__ field,
             Index n, const Terms* __restrict__ terms, Index k, const Scale* __restrict__ scale_terms, double misfit_factor,
             double negligible) {
  const Index row = own_row();
  if (row >= n) return;
  const Softmax softmax(terms, given ? 0 : k, projections + row, pitch, energies[row], field ? field + row * k : nullptr);
#pragma unroll 1
  for (Index c = 0; responsibilities && c < k; ++c) {
    const double rho = softmax.responsibility(c, projections[c * pitch + row]);
    responsibilities[row * k + c] = rho < negligible ? 0.0f : float(rho);
  }
  const int label = given ? plain_label(given[row]) : softmax.label();
  const double projection = projections[label * pitch + row];
  if (scales) scales[row] = float(scale_terms[label].intercept + scale_terms[label].slope * (projection - terms[label].mean));
  if (misfits) misfits[row] = float(misfit_factor * fmax(terms[label].misfit(projection, energies[row]), 0.0));
}

// group_minima writes the least of each kGroupRows values. Its n is the number of groups.
extern "C" __global__ void __launch_bounds__(kBlockRows) group_minima(double* __restrict__ minima, const double* __restrict__ values, Index n) {
  const Index group = own_row();
  if (group >= n) return;
  double least = INFINITY;
  for (int i = 0; i < kGroupRows; ++i) least = fmin(least, values[group * kGroupRows + i]);
  minima[group] = least;
}
