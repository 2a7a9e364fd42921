#!/usr/bin/env bash
# check-api.sh APIDIFF RELEASE... fails if an exported Go name of one of those commits has changed or gone.
# GOFLAGS and the cgo variables choose the build that is compared.
set -euo pipefail
apidiff=$1
shift
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

for release; do
	git cat-file -e "$release" 2>/dev/null || git fetch --quiet --unshallow
	mkdir "$work/$release"
	git archive "$release" | tar -x -C "$work/$release"
	for package in $(cd "$work/$release" && go list -f '{{if ne .Name "main"}}{{.ImportPath}}{{end}}' ./... | grep -v /internal/); do
		(cd "$work/$release" && "$apidiff" -w "$work/api" "$package")
		changes=$("$apidiff" -incompatible "$work/api" "$package")
		if [ -n "$changes" ]; then
			printf '%s breaks programs written for %s:\n%s\n' "$package" "$release" "$changes" >&2
			exit 1
		fi
		echo "ok  $package keeps the names of $release"
	done
done
