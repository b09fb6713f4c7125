#!/bin/bash
# Makes the Debian package in build-package/, compiled with a profile of the benchmark's traffic and optimised at link
# time. It builds the program twice, and needs GCC and the tests' packages. docs/performance.md says what that gains.
set -euo pipefail
cd "$(dirname "$(readlink -f "$0")")/../.."

deploy/install-packages.sh deploy/packages.txt tests/packages.txt
export CMAKE_GENERATOR=Ninja

# usage: build_with FLAGS
build_with() {
  cmake -S . -B build-package --log-level=WARNING -DCMAKE_CXX_COMPILER=g++ -DCMAKE_CXX_FLAGS="$1"
  cmake --build build-package --target mcxgw
}

cmake -S . -B build --log-level=WARNING -DMCXGW_TESTS=ON
cmake --build build --target mcxgw_load

rm -rf build-package
build_with -fprofile-generate
MCXGW=$PWD/build-package/mcxgw PYTHONPATH=tests/system /usr/bin/python3 tests/bench/training.py
# What the traffic did not reach, such as the media relay, is optimised as usual. At link time GCC 12 warns of overflows
# on paths that cannot be taken, such as with a string of SIZE_MAX bytes. The usual build keeps those warnings on.
build_with "-fprofile-use -fprofile-correction -fprofile-partial-training -flto=auto \
-Wno-stringop-overflow -Wno-stringop-overread"
cd build-package
cpack -G DEB
