// Goes before NVIDIA's cuda.h on the include path, so that gorgonia.org/cu compiles with CUDA 12 and 13.
//
// CUDA 13 points these names at newer entry points, most of them with other parameters.
// Every driver still exports the older ones.
#pragma once

#define CUDA_ENABLE_DEPRECATED // cu wraps calls that smmgpu never makes
#include_next <cuda.h>

#if CUDA_VERSION >= 13000
#undef cuCtxCreate
#undef cuEventElapsedTime
#undef cuGraphAddDependencies
#undef cuGraphGetEdges
#undef cuMemAdvise
#undef cuMemPrefetchAsync
#define cuCtxCreate cuCtxCreate_v2

CUresult cuCtxCreate(CUcontext *, unsigned int, CUdevice);
CUresult cuEventElapsedTime(float *, CUevent, CUevent);
CUresult cuGraphAddDependencies(CUgraph, const CUgraphNode *, const CUgraphNode *, size_t);
CUresult cuGraphGetEdges(CUgraph, CUgraphNode *, CUgraphNode *, size_t *);
CUresult cuMemAdvise(CUdeviceptr, size_t, CUmem_advise, CUdevice);
CUresult cuMemPrefetchAsync(CUdeviceptr, size_t, CUdevice, CUstream);
#endif

#define SMMGPU_CUDA_H // tells internal/cuda/libcuda that this header is in use
