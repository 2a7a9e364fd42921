#!/bin/sh
# Usage: check-kernels.sh NVCC 'ARCH...' PTX...
# Assembles each image for those of the architectures that it and that nvcc's ptxas suit, and prints the most that each kernel uses.
# A warning, a spill or any other use of local memory fails.
set -eu
nvcc=$(command -v "$1") wanted=$2
shift 2

for ptx; do
	lowest=$(sed -n 's/^\.target sm_//p' "$ptx")
	archs='' logs=''
	for arch in $wanted; do
		if [ "$arch" -lt "$lowest" ] || ! "$nvcc" --list-gpu-code | grep -qx "sm_$arch"; then continue; fi
		if ! log=$("$(dirname "$nvcc")/ptxas" -arch "sm_$arch" -v -warn-spills -warn-lmem-usage -o /dev/null "$ptx" 2>&1) ||
			printf '%s\n' "$log" | grep -qi warning; then
			printf '%s fails for sm_%s:\n%s\n' "$ptx" "$arch" "$(printf '%s\n' "$log" | grep -v 'ptxas info\| 0 bytes spill')" >&2
			exit 1
		fi
		archs="$archs sm_$arch" logs="$logs$log
"
	done
	printf '%s, for%s\n  %-20s %9s %13s\n' "$ptx" "$archs" kernel registers 'shared bytes'
	printf '%s' "$logs" | awk '
		function before(unit) { return match($0, "[0-9]+ " unit) ? substr($0, RSTART, RLENGTH) + 0 : 0 }
		/Function properties for/ { kernel = $NF }
		/Used [0-9]+ registers/ && before("registers") > registers[kernel] { registers[kernel] = before("registers"); shared[kernel] = before("bytes smem") }
		END { for (kernel in registers) printf "  %-20s %9d %13d\n", kernel, registers[kernel], shared[kernel] }' | sort
done
