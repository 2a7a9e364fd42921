#!/bin/sh
# Usage: replay-docker-build.sh FOLDER_OF_NVCC
# Runs the build step of Dockerfile.cuda without Docker, on the files that .dockerignore admits, and checks the program.
set -eu
PATH=$1:$PATH
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

sed -n 's/^!//p' .dockerignore | while read -r pattern; do git ls-files --cached --others --exclude-standard -- ":(glob)$pattern" ":(glob)$pattern/**"; done |
	grep -v '/testdata/\|_test\.go$' | tar -cf - -T - | tar -xf - -C "$work"
step=$(sed -n 's/^RUN \(make .*\)/\1/p' Dockerfile.cuda)
cd "$work"
ARCHS='60 80' VERSION=replay sh -c "$step"

# The runtime stage has no CUDA library, so the program must need none, and must run with no driver.
if ldd bin/smmgpu | grep -v 'vdso\|/ld-linux\|libc\.so\|libdl\.so\|libm\.so\|libpthread\.so\|libresolv\.so'; then
	echo "The program needs those libraries, which the runtime stage lacks." >&2
	exit 1
fi
test "$(find gpu/image -name '*.fatbin' | wc -l)" = 2
test ! -e .cache # nothing was fetched
bin/smmgpu version | grep replay
if bin/smmgpu devices | grep 'no GPU support'; then exit 1; fi
bin/smmgpu demo --quiet --device cpu >/dev/null
