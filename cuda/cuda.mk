# The GPU back end: CUDA's tools, the kernels, and the build that uses them. Included by the Makefile.

# The back end supports only linux/amd64.
CUDA_SYSTEM := $(filter linux/amd64,$(shell $(GO) env GOOS)/$(shell $(GO) env GOARCH))

# TOOLKIT has cuda.h. It is the first installed CUDA 12 or 13, or else NVIDIA's pinned wheels. conda keeps it under targets/.
WHEELS    := .cache/cuda
PINNED    := $(WHEELS)/nvidia/cu13
HOMES     := $(CUDA_HOME) $(CUDA_PATH) $(patsubst %/bin/nvcc,%,$(realpath $(shell command -v nvcc))) /usr/local/cuda /opt/cuda
PLACES    := $(foreach home,$(HOMES),$(home) $(home)/targets/x86_64-linux)
INSTALLED := $(patsubst %/include/cuda.h,%,$(shell grep -slE 'define CUDA_VERSION 1[23][0-9]{3}' $(PLACES:%=%/include/cuda.h)))
TOOLKIT   := $(firstword $(INSTALLED) $(PINNED))

# The committed PTX is that of nvcc 12.0, which every driver from 525 on can load. Only fetching that compiler needs micromamba.
NVCC12     := .cache/nvcc-12.0
FOUND_NVCC := $(firstword $(foreach nvcc,$(shell command -v nvcc) $(wildcard $(HOMES:%=%/bin/nvcc)),\
	$(if $(shell $(nvcc) --version | grep -E 'release 1[23]\.'),$(nvcc))))
# NVCC compiles the kernels. Any later one can assemble their PTX.
NVCC      ?= $(or $(FOUND_NVCC),$(NVCC12)/bin/nvcc)
ASSEMBLER ?= $(if $(filter $(NVCC12)/%,$(NVCC)),$(PINNED)/bin/nvcc,$(NVCC))

# $(call provider,PATH...) is the targets, if any, that install those paths.
provider = $(if $(filter $(PINNED)%,$1),cuda-wheels) $(if $(filter $(NVCC12)%,$1),nvcc-12.0)

CGO := CGO_ENABLED=1 \
	CGO_CPPFLAGS="'-I$(CURDIR)/cuda/include' '-I$(abspath $(TOOLKIT))/include'" \
	CGO_LDFLAGS="'-L$(CURDIR)/internal/cuda/libcuda/empty'"

GPU_PACKAGES := ./gpu/... ./internal/cuda/...
NVCC_FLAGS   := -std=c++17 -Werror all-warnings -Wno-deprecated-gpu-targets
IMAGES       := gpu/image/plain.ptx gpu/image/tensor.ptx
CHECK_ARCHS  := 60 70 75 80 86 89 90 120
# CUDA 13 compiles for nothing below 75.
LOWEST_ARCH   = $(if $(shell $(NVCC) --list-gpu-code | grep -x sm_60),60,75)

# Go's test cache does not see the sources that the tests hand to g++.
GPU_TEST = $(CGO) $(GO) test -count=1 -timeout 20m

.PHONY: gpu kernels cubins check-kernels docker-build test-docker-build test-gpu test-gpu-race test-gpu-if-possible
.PHONY: cgo-ready cuda-system cuda-wheels nvcc-12.0

gpu: cgo-ready ## bin/smmgpu with the GPU back end; needs a C compiler
	$(CGO) $(GO) build -trimpath -ldflags '$(LDFLAGS)' -o bin/smmgpu ./cmd/smmgpu

kernels: $(call provider,$(NVCC)) ## rewrite the PTX; with ARCHS, make cubins too
	$(NVCC) $(NVCC_FLAGS) -ptx -arch=compute_$(LOWEST_ARCH) -o gpu/image/plain.ptx cuda/module.cu
	$(NVCC) $(NVCC_FLAGS) -ptx -arch=compute_80 -DTENSOR_CORES -o gpu/image/tensor.ptx cuda/module.cu
	cd cuda && sha256sum $(sort $(notdir $(wildcard cuda/*.cu cuda/*.cuh))) > compiled.sha256
ifneq ($(ARCHS),)
	$(MAKE) --no-print-directory cubins ASSEMBLER='$(NVCC)'
endif

cubins: $(call provider,$(ASSEMBLER)) ## assemble the PTX for ARCHS="80 90", so that the driver need not
	tools/cubins.sh '$(ASSEMBLER)' '$(ARCHS)' $(IMAGES)

check-kernels: $(call provider,$(ASSEMBLER)) ## assemble the PTX for each kind of card, and fail on a warning or a spill
	@tools/check-kernels.sh '$(ASSEMBLER)' '$(CHECK_ARCHS)' $(IMAGES)

docker-build: cubins gpu ## the build step of Dockerfile.cuda

test-docker-build: nvcc-12.0 ## replay that step on the files that Docker would see
	tools/replay-docker-build.sh '$(abspath $(NVCC12))/bin'

test-gpu: check-kernels cgo-ready ## the GPU back end on the emulated driver, and on a GPU if there is one; needs g++
	$(GPU_TEST) $(GPU_PACKAGES)
	$(GPU_TEST) -run GPU .

test-gpu-race: cgo-ready
	$(GPU_TEST) -race -short -run 'TestConformance$$|Pinned|CPUTakesOver|SharedByFits' ./gpu

test-gpu-if-possible:
	@skip() { echo "The GPU tests did not run: $$1."; test -z "$$SMMGPU_TEST_ALL"; exit; }; \
	test -n '$(CUDA_SYSTEM)' || skip 'they need linux/amd64'; \
	command -v g++ >/dev/null || skip 'they need g++'; \
	$(MAKE) -s cuda-system $(call provider,$(TOOLKIT) $(ASSEMBLER)) || skip "they need CUDA 12 or 13, or NVIDIA's wheels"; \
	$(MAKE) --no-print-directory test-gpu

cgo-ready: cuda-system $(call provider,$(TOOLKIT))

nvcc-12.0: $(NVCC12)/bin/nvcc

$(NVCC12)/bin/nvcc:
	@command -v micromamba >/dev/null || { echo "Compiling the kernels needs nvcc on the PATH, or micromamba to fetch nvcc 12.0." >&2; exit 1; }
	micromamba create --quiet --yes --prefix '$(abspath $(NVCC12))' --override-channels --channel conda-forge cuda-version=12.0 cuda-nvcc-impl=12.0.76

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
