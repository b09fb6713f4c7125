#!/bin/bash
# Builds the fuzz targets with clang, libFuzzer and the sanitizers, and runs each in turn, or those named.
# An input that fails is saved in build-fuzz/findings. Once it is fixed, move it to tests/fuzz/seeds/TARGET.
# usage: tests/fuzz/run.sh SECONDS [TARGET]...
set -euo pipefail
cd "$(dirname "$(readlink -f "$0")")/../.."

[[ ${1-} =~ ^[1-9][0-9]*$ ]] || { echo "usage: $0 SECONDS [TARGET]..." >&2 && exit 2; }
seconds=$1
shift
[ $# -gt 0 ] || set -- tests/fuzz/seeds/*

deploy/install-packages.sh deploy/packages.txt tests/packages.txt tests/fuzz/packages.txt
cmake -S . -B build-fuzz -G Ninja --log-level=WARNING -DCMAKE_C_COMPILER=clang -DCMAKE_CXX_COMPILER=clang++ \
  -DCMAKE_BUILD_TYPE=Debug -DCMAKE_CXX_FLAGS_DEBUG='-O1 -g1 -fsanitize=fuzzer-no-link' \
  -DMCXGW_TESTS=ON -DMCXGW_SANITIZE=ON -DMCXGW_FUZZ=ON
cmake --build build-fuzz --target mcxgw_fuzz

status=0
for target in "${@##*/}"; do
  mkdir -p "build-fuzz/corpus/$target" build-fuzz/findings
  log=build-fuzz/$target.log
  if MCXGW_FUZZ_TARGET=$target build-fuzz/tests/fuzz/mcxgw_fuzz -max_total_time="$seconds" -max_len=8192 -timeout=20 \
    -dict=tests/fuzz/words.dict -artifact_prefix="build-fuzz/findings/$target-" \
    "build-fuzz/corpus/$target" "tests/fuzz/seeds/$target" >"$log" 2>&1; then
    echo "$target: $(tail -n 1 "$log")"
  else
    echo "$target: failed; see $log" && status=1
  fi
done
exit $status
