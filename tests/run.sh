#!/bin/bash
# On Debian 12: installs what is missing, then builds and runs every test twice: on the release build in build/, and
# under AddressSanitizer and UndefinedBehaviorSanitizer in build-sanitize/.
set -euo pipefail
cd "$(dirname "$(readlink -f "$0")")/.."

deploy/install-packages.sh deploy/packages.txt tests/packages.txt
export CMAKE_GENERATOR=Ninja PATH=$PATH:/usr/sbin:/sbin UBSAN_OPTIONS=print_stacktrace=1
python=/usr/bin/python3 # Debian's, which has the packages, whatever comes first on PATH
cores=$(nproc)
reports=$(mktemp -d)
trap 'rm -r "$reports"' EXIT
status=0

# usage: build DIRECTORY CMAKE-OPTION...
build() {
  cmake -S . -B "$1" --log-level=WARNING -DMCXGW_TESTS=ON "${@:2}"
  cmake --build "$1" --parallel "$cores"
}

# usage: run_tests DIRECTORY PYTEST-OPTION...
run_tests() {
  ctest --test-dir "$1" --parallel "$cores" --output-on-failure --no-tests=error \
    --output-junit "$reports/$1-unit.xml" || status=1
  # System tests mostly wait, so there are more workers than cores.
  MCXGW=$1/mcxgw $python -m pytest tests/system --quiet --numprocesses $((cores < 4 ? 3 * cores : 12)) \
    --dist loadgroup --junitxml "$reports/$1-system.xml" "${@:2}" || status=1
}

build build
run_tests build
build build-sanitize -DMCXGW_SANITIZE=ON -DCMAKE_BUILD_TYPE=Debug -DCMAKE_CXX_FLAGS_DEBUG=-g1
run_tests build-sanitize -m 'not heavy'

$python tests/tally.py "$reports"/*.xml
exit $status
