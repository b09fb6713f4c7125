cmake_minimum_required(VERSION 3.25)
project(mcxgw VERSION 0.1.0 DESCRIPTION "Border gateway for 3GPP Mission Critical systems" LANGUAGES C CXX)

option(MCXGW_TESTS "Build the tests" OFF)
option(MCXGW_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -D_FORTIFY_SOURCE=2")
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
# A room compiles as one unit: builds take a third of the time, and calls within a room inline.
set(CMAKE_UNITY_BUILD ON CACHE BOOL "Compile each room as one unit")
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers -Werror
                    -fstack-protector-strong)
add_compile_definitions(_GLIBCXX_ASSERTIONS)
add_link_options(LINKER:-z,relro,-z,now,--as-needed)
if(MCXGW_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
endif()

find_package(PkgConfig REQUIRED)
find_package(OpenSSL 3 REQUIRED)
find_package(fmt REQUIRED)

# A room is one folder and one library. It links only the rooms and libraries that it names.
function(mcxgw_room name)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_library(${name} STATIC ${sources})
  target_include_directories(${name} PUBLIC ${PROJECT_SOURCE_DIR})
  target_link_libraries(${name} ${ARGN})
endfunction()

foreach(room routing config gateway/os gateway/sip gateway/transaction gateway/protection gateway/telemetry
             gateway/proxy gateway/net gateway/admin gateway/lab gateway/cli)
  add_subdirectory(${room})
endforeach()

if(MCXGW_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

add_subdirectory(deploy/package)
