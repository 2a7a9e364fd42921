// The interface between the emulated driver and the library of kernels.
#pragma once

#include <cstddef>
#include <cstdint>

#define EMULATOR_EXPORT __attribute__((visibility("default")))

namespace emulator {

struct Dim3 {
  unsigned x, y, z;
};

enum class Parameter : char { kInteger, kDouble, kInput, kOutput };  // an input is a pointer to const

// A Kernel is a __global__ function. Its arguments have 8 bytes each.
struct Kernel {
  const char* name;
  const Parameter* parameters;
  size_t parameter_count;
  void (*call)(const uint64_t* arguments);
};

enum class Vector { kThreadIndex, kBlockIndex, kBlockSize, kGridSize };

// A coordinate is constant within a thread, so the compiler may keep it in a register.
EMULATOR_EXPORT __attribute__((const)) unsigned coordinate(Vector vector, int axis) noexcept;

// A site is a call's file and line. Threads that synchronise must do so at the same site.
EMULATOR_EXPORT void synchronise_block(const char* site);
// exchange waits for the warp, and returns the 32 values that its lanes passed.
EMULATOR_EXPORT const uint64_t* exchange(const char* site, unsigned mask, uint64_t value);
EMULATOR_EXPORT __attribute__((const)) unsigned lane_index() noexcept;

// These end the launch if the access is wrong.
EMULATOR_EXPORT void check_read(const void* address, size_t size);
EMULATOR_EXPORT void check_write(const void* address, size_t size);
// trap ends the launch.
[[noreturn]] EMULATOR_EXPORT void trap(const char* cause);

// Shared arrays start this far apart, which is more than any may hold.
constexpr size_t kSharedSpacing = 1 << 16;

}  // namespace emulator

// emulator_kernels is the library's list of kernels. The last has no name.
extern "C" EMULATOR_EXPORT const emulator::Kernel emulator_kernels[];
