// An emulated libcuda.so.1, for tests alone. It executes the PTX that it is handed, and is stricter than a GPU.
// It does not test ptxas, a real driver, or speed.
#include <cstdio>
#include <fstream>
#include <mutex>
#include <utility>

#include "card.h"
#include "context.h"
#include "totals.h"

namespace emulator {
namespace {

std::mutex mutex;  // guards all below
bool initialised = false;
std::map<int, Context> contexts;  // by device
thread_local Context* current = nullptr;
std::string diagnostics;  // one line for each misuse, leak or kernel fault
Totals totals;
Processor processor;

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

// after_waiting is a call that blocks the host until the device has done all its work.
template <typename Body>
Result after_waiting(Body body) {
  return in_context([&](Context& context) {
    ++totals.waits;
    context.run_until(context.stream.position());
    body(context);
  });
}

// enqueue is a call that does not wait. Its body returns the work.
template <typename Body>
Result enqueue(const void* stream, Body body) {
  return in_context([&](Context& context) {
    require(!stream, kInvalidValue, "the emulator has only the default stream");
    context.stream.add(body(context));
  });
}

void count_allocation(size_t size) {
  require(size > 0, kInvalidValue, "allocated no bytes");
  require(++totals.allocations != settings::failing_allocation(), kOutOfMemory);
}

void run(const Launch& launch, const Heap& heap) {
  constexpr double kWatchdogSeconds = 2;
  const Work work = processor.run(launch, heap);
  totals.add(launch.kernel->name, work);
  const double seconds = settings::clock_khz() > 0 ? card::seconds(work.multiply_adds) : 0;
  totals.longest_launch = std::max(totals.longest_launch, seconds);
  require(!settings::watchdog() || seconds <= kWatchdogSeconds, kLaunchTimeout, launch.kernel->name + " ran past the watchdog's limit");
}

// report is internal/cuda/emulator.Report, as JSON.
std::string report() {
  size_t references = 0, handles = 0, bytes = 0;
  for (const auto& [device, context] : contexts) {
    references += context.references;
    handles += context.modules.size() + context.events.size() + context.pinned.count();
    bytes += context.heap.used();
  }
  return R"({"Contexts":)" + std::to_string(references) + R"(,"Handles":)" + std::to_string(handles) + R"(,"Bytes":)" + std::to_string(bytes) +
         "," + totals.json() + "}";
}

}  // namespace

#define EXPORT extern "C" __attribute__((visibility("default")))
#define API EXPORT Result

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
  return on_device(device, [&] { *value = card::attribute(attribute, device); });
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
    if (context.fault == kSuccess && context.modules.size() + context.events.size() + context.pinned.count() > 0) {
      diagnose("leaked a module, an event or pinned memory");
    }
    context = Context();
    if (!settings::report().empty()) std::ofstream(settings::report()) << report();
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
  return after_waiting([](Context&) {});
}

API cuModuleLoadData(Module** module, const char* image) {
  return in_context([&](Context& context) {
    *module = &context.modules.emplace_back(image);
    ++totals.module_loads;
  });
}

API cuModuleGetFunction(const Function** function, const Module* module, const char* name) {
  return in_context([&](Context& context) { *function = find(context.modules, module, "module")->function(name); });
}

API cuModuleUnload(const Module* module) {
  return after_waiting([&](Context& context) { context.modules.erase(find(context.modules, module, "module")); });
}

API cuMemGetInfo_v2(size_t* free, size_t* total) {
  return in_context([&](Context& context) {
    *free = context.free_memory();
    *total = settings::memory();
  });
}

API cuMemAlloc_v2(uint64_t* start, size_t size) {
  return in_context([&](Context& context) {
    count_allocation(size);
    require(size + settings::taken_memory() <= context.free_memory(), kOutOfMemory);
    *start = context.heap.allocate(size);
  });
}

API cuMemFree_v2(uint64_t start) {
  return after_waiting([&](Context& context) { context.heap.free(start); });
}

API cuMemAllocHost_v2(uint64_t* start, size_t size) {
  return in_context([&](Context& context) {
    count_allocation(size);
    *start = context.pinned.allocate(size);
  });
}

API cuMemFreeHost(uint64_t start) {
  return after_waiting([&](Context& context) { context.pinned.free(start); });
}

API cuMemcpyHtoD_v2(uint64_t to, const void* from, size_t size) {
  return after_waiting([&](Context& context) {
    std::memcpy(context.heap.bytes(to, size), from, size);
    totals.uploaded += size, totals.uploaded_pageable += size;
  });
}

API cuMemcpyHtoDAsync_v2(uint64_t to, const void* from, size_t size, void* stream) {
  return enqueue(stream, [&](Context& context) {
    require(context.pinned.find(uint64_t(from), size), kInvalidValue, "an asynchronous copy is from memory that is not pinned");
    totals.uploaded += size;
    return [=, target = context.heap.bytes(to, size)] { std::memcpy(target, from, size); };
  });
}

API cuMemcpyDtoH_v2(void* to, uint64_t from, size_t size) {
  return after_waiting([&](Context& context) {
    std::memcpy(to, context.heap.bytes(from, size), size);
    totals.downloaded += size;
  });
}

API cuMemcpyDtoD_v2(uint64_t to, uint64_t from, size_t size) {
  return enqueue(nullptr, [&](Context& context) {
    return [=, target = context.heap.bytes(to, size), source = context.heap.bytes(from, size)] { std::memcpy(target, source, size); };
  });
}

API cuMemsetD8_v2(uint64_t start, unsigned char value, size_t size) {
  return enqueue(nullptr, [&](Context& context) { return [=, target = context.heap.bytes(start, size)] { std::memset(target, value, size); }; });
}

API cuEventCreate(Event** event, unsigned) {
  return in_context([&](Context& context) { *event = &context.events.emplace_back(); });
}

API cuEventDestroy_v2(const Event* event) {
  return in_context([&](Context& context) { context.events.erase(find(context.events, event, "event")); });
}

API cuEventRecord(const Event* event, void* stream) {
  return enqueue(stream, [&](Context& context) {
    *find(context.events, event, "event") = context.stream.position();
    return [] {};
  });
}

API cuEventSynchronize(const Event* event) {
  return in_context([&](Context& context) {
    ++totals.waits;
    context.run_until(*find(context.events, event, "event"));
  });
}

// As on a GPU, a fault in a kernel is reported by the calls that follow.
API cuLaunchKernel(const Function* function, unsigned grid_x, unsigned grid_y, unsigned grid_z, unsigned block_x, unsigned block_y,
                   unsigned block_z, unsigned shared_bytes, void* stream, void** arguments, void** extra) {
  return enqueue(stream, [&](Context& context) {
    require(!shared_bytes && !extra, kInvalidValue, "the emulator has no dynamic shared memory, and no packed arguments");
    const Launch launch = context.prepare(function, {grid_x, grid_y, grid_z}, {block_x, block_y, block_z}, arguments);
    const bool fails = ++totals.launches == settings::failing_launch();
    return [=, &context] {
      require(!fails, kLaunchFailed);
      run(launch, context.heap);
    };
  });
}

// emulator_report writes as much of the report as fits, and returns its full length. It begins the longest launch afresh.
EXPORT int emulator_report(char* json, size_t size) {
  const std::lock_guard lock(mutex);
  const int length = std::snprintf(json, size, "%s", report().c_str());
  totals.longest_launch = 0;
  return length;
}

// emulator_take_diagnostics writes as many of the diagnostics as fit, and clears them all.
EXPORT int emulator_take_diagnostics(char* text, size_t size) {
  const std::lock_guard lock(mutex);
  return std::snprintf(text, size, "%s", std::exchange(diagnostics, "").c_str());
}

}  // namespace emulator
