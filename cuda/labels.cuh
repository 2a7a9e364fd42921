// The labels of a segmentation. An outlier's label is stored as its complement, which is negative.
#pragma once

__device__ __forceinline__ int plain_label(int stored) { return stored < 0 ? ~stored : stored; }
