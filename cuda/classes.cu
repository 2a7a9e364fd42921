// The classes of a segmentation: their labels, the confidence in them, and their sums.
#include "labels.cuh"
#include "softmax.cuh"
#include "sums.cuh"

// choose_labels labels each pixel in [from, to) by its greatest responsibility. One with a misfit above the limit is an outlier.
extern "C" __global__ void __launch_bounds__(kBlockRows)
    choose_labels(int* __restrict__ labels, const float* __restrict__ rho, Index k, const float* __restrict__ misfits, double limit,
                  Index from, Index to) {
  const Index pixel = from + own_row();
  if (pixel >= to) return;
  int label = 0;
#pragma unroll 1
  for (int c = 1; c < k; ++c) {
    if (rho[pixel * k + c] > rho[pixel * k + label]) label = c;
  }
  labels[pixel] = misfits[pixel] > limit ? ~label : label;
}

// add_margins adds share·b/(a + b) to each row's confidence: a is its misfit under its label, and b the least under another class.
extern "C" __global__ void __launch_bounds__(kBlockRows)
    add_margins(float* __restrict__ confidence, double share, double least_misfit, const int* __restrict__ labels,
                const double* __restrict__ projections, Index pitch, const double* __restrict__ energies, Index n,
                const Terms* __restrict__ terms, Index k) {
  const Index row = own_row();
  if (row >= n) return;
  double own = 0, other = INFINITY;
#pragma unroll 1
  for (Index c = 0; c < k; ++c) {
    const double misfit = 2 * fmax(terms[c].misfit(projections[c * pitch + row], energies[row]), 0.0) + least_misfit;
    if (c == plain_label(labels[row])) {
      own = misfit;
    } else if (terms[c].offset > -INFINITY) {
      other = fmin(other, misfit);
    }
  }
  confidence[row] += float(share / (1 + own / other));
}

// weigh_classes is weigh, with totals, for rows that lie wholly in the class of their label. Outliers lie in none.
// A warp's slot holds the k counts, the k sums Σ p, the k sums Σ p², and then Σ ‖y‖².
extern "C" __global__ void __launch_bounds__(kBlockRows)
    weigh_classes(double* __restrict__ slots, double* __restrict__ projections, Index pitch, const double* __restrict__ energies,
                  const int* __restrict__ labels, Index n, Index k) {
  const Index row = own_row();
  const int label = row < n ? labels[row] : -1;
  double* slot = warp_slot(slots, 3 * k + 1);
#pragma unroll 1
  for (Index c = 0; c < k; ++c) {
    const double member = c == label, projection = c == label ? projections[c * pitch + row] : 0.0;
    if (row < n) projections[c * pitch + row] = projection, projections[(k + c) * pitch + row] = member;
    add_warp_sum(slot + c, member);
    add_warp_sum(slot + k + c, projection);
    add_warp_sum(slot + 2 * k + c, projection * projection);
  }
  add_warp_sum(slot + 3 * k, label >= 0 ? energies[row] : 0.0);
}
