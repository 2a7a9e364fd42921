// An emulated libcuda.so.1, for tests alone. It runs the kernels' source, as compiled by g++, and is
// stricter than a GPU. It does not test nvcc's output, the hardware's rounding, or speed.
#include <cstdio>
#include <mutex>
#include <utility>

#include "context.h"

namespace emulator {

unsigned coordinate(Vector vector, int axis) noexcept {
  const Dim3 value = processor.vector(vector);
  return axis == 0 ? value.x : axis == 1 ? value.y : value.z;
}

unsigned lane_index() noexcept { return processor.lane(); }
void synchronise_block(const char* site) { processor.wait(Processor::State::kAtBarrier, site); }
const uint64_t* exchange(const char* site, unsigned mask, uint64_t value) { return processor.exchange(site, mask, value); }
void check_read(const void* address, size_t size) { processor.check<false>(uint64_t(address), size); }
void check_write(const void* address, size_t size) { processor.check<true>(uint64_t(address), size); }
void trap(const char* cause) { processor.trap(cause); }

namespace {

std::mutex mutex;  // guards all below, and the processor
bool initialised = false;
std::map<int, Context> contexts;  // by device
thread_local Context* current = nullptr;
std::string diagnostics;  // one line for each misuse, leak or kernel fault
struct {
  uint64_t launches, allocations, uploaded, downloaded;
} totals;

void diagnose(const std::string& diagnostic) {
  if (diagnostic.empty()) return;
  std::fprintf(stderr, "emulated driver: %s\n", diagnostic.c_str());
  diagnostics += diagnostic + "\n";
}

template <typename Body>
Result call(Body body) {
  const std::lock_guard lock(mutex);
  try {
    body();
    return kSuccess;
  } catch (const Error& error) {
    diagnose(error.diagnostic);
    return error.result;
  }
}

template <typename Body>
Result on_device(int device, Body body) {
  return call([&] {
    require(initialised, kNotInitialised, "cuInit has not succeeded");
    require(device >= 0 && device < settings::devices(), kInvalidDevice);
    body();
  });
}

template <typename Body>
Result in_context(Body body) {
  return call([&] {
    require(current && current->references > 0, kInvalidContext, "this thread has no current context");
    require(current->fault == kSuccess, current->fault);
    body(*current);
  });
}

int attribute_value(int attribute) {
  constexpr int kMultiprocessors = 16, kCapabilityMajor = 75, kCapabilityMinor = 76;
  switch (attribute) {
    case kMultiprocessors: return settings::multiprocessors();
    case kCapabilityMajor: return settings::capability() / 10;
    case kCapabilityMinor: return settings::capability() % 10;
    default: throw Error{kInvalidValue, "the emulator lacks attribute " + std::to_string(attribute)};
  }
}

}  // namespace

#define API extern "C" EMULATOR_EXPORT Result

API cuInit(unsigned) {
  return call([] {
    require(settings::devices() > 0, kNoDevice);
    initialised = true;
  });
}

API cuDriverGetVersion(int* version) {
  return call([&] { *version = settings::driver_version(); });
}

API cuDeviceGetCount(int* count) {
  return call([&] {
    require(initialised, kNotInitialised, "cuInit has not succeeded");
    *count = settings::devices();
  });
}

API cuDeviceGet(int* device, int ordinal) {
  return on_device(ordinal, [&] { *device = ordinal; });
}

API cuDeviceGetName(char* name, int size, int device) {
  return on_device(device, [&] { std::snprintf(name, size, "Emulated GPU %d", device); });
}

API cuDeviceTotalMem_v2(size_t* bytes, int device) {
  return on_device(device, [&] { *bytes = settings::memory(); });
}

API cuDeviceGetAttribute(int* value, int attribute, int device) {
  return on_device(device, [&] { *value = attribute_value(attribute); });
}

API cuDevicePrimaryCtxRetain(Context** context, int device) {
  return on_device(device, [&] {
    *context = &contexts[device];
    ++(*context)->references;
  });
}

API cuDevicePrimaryCtxRelease_v2(int device) {
  return on_device(device, [&] {
    Context& context = contexts[device];
    require(context.references > 0, kInvalidContext, "released a context that was not retained");
    if (--context.references > 0) return;
    // After a fault, this is the only way to free anything.
    if (context.fault == kSuccess && context.heap.count() > 0) diagnose("leaked " + std::to_string(context.heap.used()) + " bytes");
    if (context.fault == kSuccess && !context.modules.empty()) diagnose("leaked a module");
    context = Context();
  });
}

API cuCtxSetCurrent(Context* context) {
  return call([&] {
    const auto retained = [&](const auto& entry) { return &entry.second == context && context->references > 0; };
    require(!context || std::any_of(contexts.begin(), contexts.end(), retained), kInvalidContext, "the context is not retained");
    current = context;
  });
}

API cuCtxSynchronize() {
  return in_context([](Context&) {});
}

API cuModuleLoadData(Module** module, const char* image) {
  return in_context([&](Context& context) { *module = &context.modules.emplace_back(image); });
}

API cuModuleGetFunction(const Function** function, const Module* module, const char* name) {
  return in_context([&](Context& context) { *function = context.find(module)->function(name); });
}

API cuModuleUnload(const Module* module) {
  return in_context([&](Context& context) { context.modules.erase(context.find(module)); });
}

API cuMemGetInfo_v2(size_t* free, size_t* total) {
  return in_context([&](Context& context) {
    *free = context.free_memory();
    *total = settings::memory();
  });
}

API cuMemAlloc_v2(uint64_t* start, size_t size) {
  return in_context([&](Context& context) {
    require(size > 0, kInvalidValue, "allocated no bytes");
    require(++totals.allocations != settings::failing_allocation() && size <= context.free_memory(), kOutOfMemory);
    *start = context.heap.allocate(size);
  });
}

API cuMemFree_v2(uint64_t start) {
  return in_context([&](Context& context) { context.heap.free(start); });
}

API cuMemcpyHtoD_v2(uint64_t to, const void* from, size_t size) {
  return in_context([&](Context& context) {
    std::memcpy(context.heap.bytes(to, size), from, size);
    totals.uploaded += size;
  });
}

API cuMemcpyDtoH_v2(void* to, uint64_t from, size_t size) {
  return in_context([&](Context& context) {
    std::memcpy(to, context.heap.bytes(from, size), size);
    totals.downloaded += size;
  });
}

API cuMemsetD8_v2(uint64_t start, unsigned char value, size_t size) {
  return in_context([&](Context& context) { std::memset(context.heap.bytes(start, size), value, size); });
}

// As on a GPU, a fault in a kernel is reported by the calls that follow.
API cuLaunchKernel(const Function* function, unsigned grid_x, unsigned grid_y, unsigned grid_z, unsigned block_x, unsigned block_y,
                   unsigned block_z, unsigned shared_bytes, void* stream, void** arguments, void** extra) {
  return in_context([&](Context& context) {
    require(!stream && !extra, kInvalidValue, "the emulator has only the default stream, and no packed arguments");
    const Launch launch = context.prepare(function, {grid_x, grid_y, grid_z}, {block_x, block_y, block_z}, shared_bytes, arguments);
    const Error fault = ++totals.launches == settings::failing_launch() ? Error{kLaunchFailed, ""} : processor.run(launch, context.heap);
    context.fault = fault.result;
    diagnose(fault.diagnostic);
  });
}

// emulator_report writes what internal/cuda/emulator.Report holds as JSON, and returns its full length.
extern "C" EMULATOR_EXPORT int emulator_report(char* json, size_t size) {
  const std::lock_guard lock(mutex);
  size_t references = 0, modules = 0, bytes = 0;
  for (const auto& [device, context] : contexts) {
    references += context.references;
    modules += context.modules.size();
    bytes += context.heap.used();
  }
  return std::snprintf(json, size, R"({"Contexts":%zu,"Modules":%zu,"Bytes":%zu,"Launches":%zu,"Allocations":%zu,"Uploaded":%zu,"Downloaded":%zu})",
                       references, modules, bytes, totals.launches, totals.allocations, totals.uploaded, totals.downloaded);
}

// emulator_take_diagnostics writes as many of the diagnostics as fit, and clears them all.
extern "C" EMULATOR_EXPORT int emulator_take_diagnostics(char* text, size_t size) {
  const std::lock_guard lock(mutex);
  return std::snprintf(text, size, "%s", std::exchange(diagnostics, "").c_str());
}

}  // namespace emulator
