// Loads the shared library that g++ builds from kernels.cc.
#pragma once

#include <dlfcn.h>
#include <elf.h>
#include <link.h>

#include <algorithm>
#include <cstring>
#include <fstream>
#include <sstream>
#include <vector>

#include "error.h"
#include "runtime.h"

namespace emulator {

// SharedArrays are the __shared__ arrays of all kernels. Array i starts at start + i·kSharedSpacing.
struct SharedArrays {
  uint64_t start = 0;
  std::vector<size_t> sizes;
};

// A Library stays loaded until the process ends.
class Library {
 public:
  explicit Library(const std::string& path) {
    void* handle = path.empty() ? nullptr : dlopen(path.c_str(), RTLD_NOW | RTLD_LOCAL);
    require(handle, kInvalidImage, "SMMGPU_EMULATOR_KERNELS names no library that loads: " + path);
    for (auto* kernel = static_cast<const Kernel*>(dlsym(handle, "emulator_kernels")); kernel->name; ++kernel) {
      kernels_.push_back(kernel);
    }
    link_map* loaded;
    dlinfo(handle, RTLD_DI_LINKMAP, &loaded);
    place_shared_arrays(local_statics(path), loaded->l_addr);
  }

  const std::vector<const Kernel*>& kernels() const { return kernels_; }
  const SharedArrays& shared() const { return shared_; }

 private:
  // local_statics returns the symbols of the static variables in functions, whose mangled names start with _ZZ.
  static std::vector<Elf64_Sym> local_statics(const std::string& path) {
    std::ostringstream contents;
    contents << std::ifstream(path, std::ios::binary).rdbuf();
    const std::string file = contents.str();
    const auto* header = reinterpret_cast<const Elf64_Ehdr*>(file.data());
    const auto* sections = reinterpret_cast<const Elf64_Shdr*>(&file[header->e_shoff]);

    std::vector<Elf64_Sym> found;
    for (const auto* table = sections; table < sections + header->e_shnum; ++table) {
      if (table->sh_type != SHT_SYMTAB) continue;
      const char* names = &file[sections[table->sh_link].sh_offset];
      const auto* symbols = reinterpret_cast<const Elf64_Sym*>(&file[table->sh_offset]);
      std::copy_if(symbols, symbols + table->sh_size / sizeof *symbols, std::back_inserter(found), [&](const Elf64_Sym& symbol) {
        return ELF64_ST_TYPE(symbol.st_info) == STT_OBJECT && std::strncmp(names + symbol.st_name, "_ZZ", 3) == 0;
      });
    }
    return found;
  }

  void place_shared_arrays(const std::vector<Elf64_Sym>& arrays, uint64_t base) {
    uint64_t lowest = UINT64_MAX;
    for (const auto& array : arrays) lowest = std::min(lowest, array.st_value);
    shared_.start = base + lowest;
    for (const auto& array : arrays) {
      require(array.st_value % kSharedSpacing == 0 && array.st_size < kSharedSpacing, kInvalidImage,
              "a static variable is not __shared__, or is too large");
      const size_t place = (array.st_value - lowest) / kSharedSpacing;
      shared_.sizes.resize(std::max(shared_.sizes.size(), place + 1));
      shared_.sizes[place] = array.st_size;
    }
  }

  std::vector<const Kernel*> kernels_;
  SharedArrays shared_;
};

}  // namespace emulator
