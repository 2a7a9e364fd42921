# The GPU back end: CUDA's tools, the kernels, and the build that uses them. Included by the Makefile.

# The back end supports only linux/amd64.
CUDA_SYSTEM := $(filter linux/amd64,$(shell $(GO) env GOOS)/$(shell $(GO) env GOARCH))

# TOOLKIT is the first installed CUDA 12 or 13, or else NVIDIA's pinned wheels.
WHEELS    := .cache/cuda
PINNED    := $(WHEELS)/nvidia/cu13
PLACES    := $(CUDA_HOME) $(CUDA_PATH) $(patsubst %/bin/nvcc,%,$(realpath $(shell command -v nvcc))) /usr/local/cuda /opt/cuda
INSTALLED := $(patsubst %/include/cuda.h,%,$(shell grep -slE 'define CUDA_VERSION 1[23][0-9]{3}' $(PLACES:%=%/include/cuda.h)))
TOOLKIT   := $(firstword $(INSTALLED) $(PINNED))
NVCC      ?= $(firstword $(wildcard $(INSTALLED:%=%/bin/nvcc)) $(PINNED)/bin/nvcc)

# A toolkit before 12.8 does not know sm_120.
CHECK_ARCHS := 75 80 86 89 90 120
CHECK_NVCC  := $(if $(shell $(NVCC) --list-gpu-code 2>/dev/null | grep sm_120),$(NVCC),$(PINNED)/bin/nvcc)

# $(call provider,PATH) is the target, if any, that installs PATH.
provider = $(if $(filter $(PINNED)%,$1),cuda-wheels)

CGO := CGO_ENABLED=1 \
	CGO_CPPFLAGS="'-I$(CURDIR)/cuda/include' '-I$(abspath $(TOOLKIT))/include'" \
	CGO_LDFLAGS="'-L$(CURDIR)/internal/cuda/libcuda/empty'"

GPU_PACKAGES := ./gpu/... ./internal/cuda/emulator/... ./internal/cuda/libcuda/...
NVCC_FLAGS   := -std=c++17 -Werror all-warnings -Wno-deprecated-gpu-targets
PTX          := gpu/image/kernels.ptx
FATBIN       := gpu/image/kernels.fatbin

# Go's test cache does not see the sources that the tests hand to g++, and the emulated driver reads only PTX.
GPU_TEST = $(CGO) GOFLAGS="$$($(GO) env GOFLAGS) -overlay=cuda/no-fatbin.json" $(GO) test -count=1

.PHONY: gpu kernels check-kernels test-gpu test-gpu-race test-gpu-if-possible cgo-ready cuda-system cuda-wheels

gpu: cgo-ready ## bin/smmgpu with the GPU back end; needs a C compiler
	$(CGO) $(GO) build -trimpath -ldflags '$(LDFLAGS)' -o bin/smmgpu ./cmd/smmgpu

kernels: $(call provider,$(NVCC)) ## rewrite the PTX; ARCHS="80 90" adds a fatbin with cubins for those GPUs
	rm -f $(FATBIN) $(FATBIN).sha256
	$(NVCC) $(NVCC_FLAGS) -ptx -arch=compute_75 -o $(PTX) cuda/module.cu
ifneq ($(ARCHS),)
	$(NVCC) $(NVCC_FLAGS) -fatbin -no-compress -gencode arch=compute_75,code=compute_75 \
		$(foreach arch,$(ARCHS),-gencode arch=compute_$(arch),code=sm_$(arch)) -o $(FATBIN) cuda/module.cu
	sha256sum $(PTX) cuda/*.cu cuda/*.cuh > $(FATBIN).sha256
endif

check-kernels: $(call provider,$(CHECK_NVCC)) ## fail on a warning or a spill, and print registers and shared memory
	@tools/check-kernels.sh '$(CHECK_ARCHS)' $(CHECK_NVCC) $(NVCC_FLAGS) cuda/module.cu

test-gpu: check-kernels cgo-ready ## the GPU back end on the emulated driver, and on a GPU if there is one; needs g++
	$(GPU_TEST) $(GPU_PACKAGES)
	$(GPU_TEST) -run GPU .

test-gpu-race: cgo-ready
	$(GPU_TEST) -race -short ./gpu/...

test-gpu-if-possible:
	@skip() { echo "The GPU tests did not run: $$1."; test -z "$$SMMGPU_TEST_ALL"; exit; }; \
	test -n '$(CUDA_SYSTEM)' || skip 'they need linux/amd64'; \
	command -v g++ >/dev/null || skip 'they need g++'; \
	$(MAKE) -s cuda-system $(call provider,$(TOOLKIT) $(CHECK_NVCC)) || skip "they need CUDA 12.8 or later, or NVIDIA's wheels"; \
	$(CHECK_NVCC) -ptx -x cu -o /dev/null /dev/null || skip 'nvcc does not work with this g++'; \
	$(MAKE) --no-print-directory test-gpu

# Every build of package gpu depends on this target, so that none embeds a stale fatbin.
cgo-ready: cuda-system $(call provider,$(TOOLKIT))
	@if test -e $(FATBIN) && ! sha256sum --status -c $(FATBIN).sha256 2>/dev/null; then \
		rm -f $(FATBIN) $(FATBIN).sha256; \
		echo "Removed $(FATBIN), as the kernels have changed; 'make kernels ARCHS=...' rebuilds it."; \
	fi

cuda-system:
	@test -n '$(CUDA_SYSTEM)' || { echo "The GPU back end needs linux/amd64; 'make' builds for the CPU." >&2; exit 1; }

cuda-wheels: cuda-system $(WHEELS)/installed

$(WHEELS)/installed: tools/cuda-wheels.txt
	rm -rf $(WHEELS)
	@echo "Installing NVIDIA's wheels into $(WHEELS)"
	@$(PYTHON) -m venv $(WHEELS)/venv && \
	$(WHEELS)/venv/bin/pip install --quiet --disable-pip-version-check --retries 1 --no-deps --only-binary :all: --target $(WHEELS) -r $< || \
	{ echo "The wheels need python3 with venv, and a network. Or set CUDA_HOME to a CUDA 12 or 13 toolkit." >&2; exit 1; }
	touch $@
