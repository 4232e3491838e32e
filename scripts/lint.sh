#!/bin/sh
# Runs every formatter and linter. Build first: clang-tidy reads the build's compile commands.
set -eu
cd "$(dirname "$0")/.."
npx biome ci --error-on-warnings .
npx tsc --noEmit
git ls-files '*.cc' '*.h' '*.c' | xargs clang-format --dry-run --Werror
# Older versions take twice as long, since they also check the system's headers.
tidy=clang-tidy-22
# The fuzzers' header comes with the compiler that builds them.
git ls-files '*.cc' | xargs -n 1 -P "$(getconf _NPROCESSORS_ONLN)" $tidy -p build/native --quiet \
  --extra-arg=-idirafter"$(clang -print-resource-dir)/include"
$tidy --quiet $(git ls-files '*.c') -- -D_GNU_SOURCE $(pkg-config --cflags libtracecmd)
