// Without the right cuda.h, gorgonia.org/cu fails to compile and does not say why. This package
// does not import it, so that these messages appear beside that failure.
#if !__has_include(<cuda.h>)
#error "The GPU back end needs CUDA's headers. Run 'make gpu', which fetches them, or build for the CPU alone with 'make' or '-tags nogpu'."
#endif
#include <cuda.h>
#if CUDA_VERSION >= 13000 && !defined(SMMGPU_CUDA_H)
#error "With CUDA 13, cuda/include must come first on the include path. Run 'make gpu', or build for the CPU alone with 'make' or '-tags nogpu'."
#endif

// CUDA_ERROR_CALL_REQUIRES_NEWER_DRIVER, which the cuda.h of 12.8 does not name.
#define NEEDS_NEWER_DRIVER 36

typedef struct {
    char *unopened;  // the loader's message if the library cannot be opened, for the caller to free
    CUresult result; // or else what cuInit returned
} libcuda_status;

// Opens the driver and calls its cuInit. If both succeed, every call is forwarded from then on.
libcuda_status libcuda_load(void);
