//go:build linux && amd64 && cgo && !nogpu

#include "forward.h"

#include <dlfcn.h>
#include <string.h>

// The macros below expand each name before they quote it, so that cuda.h turns
// cuMemAlloc into cuMemAlloc_v2 here just as it does in gorgonia.org/cu.
#define QUOTE(name) #name
#define SLOT(name) slot_##name
#define HIDDEN __attribute__((visibility("hidden")))

// In the System V ABI the caller removes the arguments, so these can stand in for any call.
static CUresult unloaded(void) { return CUDA_ERROR_NOT_INITIALIZED; }
static CUresult absent(void) { return NEEDS_NEWER_DRIVER; }

// A jump leaves the arguments where they are, so it needs no prototype. The symbols are
// hidden, or the driver's calls to itself could bind to them.
#define JUMP(name, slot)                       \
    __asm__(".pushsection .text\n"             \
            ".globl " name "\n"                \
            ".hidden " name "\n"               \
            ".type " name ", @function\n"      \
            name ": jmp *" slot "(%rip)\n"     \
            ".popsection");
#define SYMBOL(name)                                          \
    HIDDEN __attribute__((used)) void *SLOT(name) = unloaded; \
    JUMP(QUOTE(name), "slot_" QUOTE(name))
#include "symbols.h"
#undef SYMBOL

// cu calls this cuInit before main. It does nothing: libcuda_load calls the real one.
HIDDEN CUresult cuInit(unsigned int flags) {
    (void)flags;
    return CUDA_SUCCESS;
}

static void *find(void *driver, const char *name) {
    void *call = dlsym(driver, name);
    return call ? call : absent;
}

libcuda_status libcuda_load(void) {
    void *driver = dlopen("libcuda.so.1", RTLD_NOW | RTLD_LOCAL);
    if (!driver) {
        return (libcuda_status){.unopened = strdup(dlerror())};
    }
    CUresult (*init)(unsigned int) = find(driver, "cuInit");
    CUresult result = init(0);
    if (result == CUDA_SUCCESS) {
#define SYMBOL(name) SLOT(name) = find(driver, QUOTE(name));
#include "symbols.h"
    }
    return (libcuda_status){.result = result};
}
