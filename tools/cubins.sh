#!/bin/sh
# Usage: cubins.sh NVCC 'ARCH...' PTX...
# Assembles each image for those of the architectures that it suits. Package gpu finds a fatbin by the hash of its PTX.
set -eu
nvcc=$1 archs=$2
shift 2

rm -f "$(dirname "$1")"/*.fatbin
for ptx; do
	lowest=$(sed -n 's/^\.target sm_//p' "$ptx")
	targets=
	for arch in $archs; do
		if [ "$arch" -ge "$lowest" ]; then targets="$targets -gencode arch=compute_$arch,code=sm_$arch"; fi
	done
	[ -n "$targets" ] || continue
	# shellcheck disable=SC2086 # the targets are several words
	"$nvcc" -Wno-deprecated-gpu-targets -fatbin -no-compress $targets -o "$(dirname "$ptx")/$(sha256sum "$ptx" | cut -c1-64).fatbin" "$ptx"
done
