// The driver's result codes.
#pragma once

#include <string>

namespace emulator {

enum Result : int {
  kSuccess = 0,
  kInvalidValue = 1,
  kOutOfMemory = 2,
  kNotInitialised = 3,
  kNoDevice = 100,
  kInvalidDevice = 101,
  kInvalidImage = 200,
  kInvalidContext = 201,
  kNoBinaryForGpu = 209,
  kInvalidPtx = 218,
  kUnsupportedPtxVersion = 222,
  kInvalidHandle = 400,
  kNotFound = 500,
  kIllegalAddress = 700,
  kLaunchTimeout = 702,
  kLaunchFailed = 719,
};

// An Error ends a driver call. Its diagnostic explains the caller's mistake, and is empty for a failure that a setting injected.
struct Error {
  Result result;
  std::string diagnostic;
};

inline void require(bool condition, Result result, const std::string& diagnostic = "") {
  if (!condition) throw Error{result, diagnostic};
}

}  // namespace emulator
