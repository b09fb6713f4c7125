cmake_minimum_required(VERSION 3.25)
project(mcxgw VERSION 0.2.0 DESCRIPTION "Border gateway for 3GPP Mission Critical systems" LANGUAGES C CXX)

option(MCXGW_TESTS "Build the tests, and treat warnings as errors" OFF)
option(MCXGW_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -D_FORTIFY_SOURCE=2")
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
# A folder compiles as one unit: builds take a third of the time, and calls within a folder inline.
set(CMAKE_UNITY_BUILD ON CACHE BOOL "Compile each folder as one unit")
set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)

add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wno-missing-field-initializers)
# A newer compiler or library brings new warnings, which must not stop a user's build.
if(MCXGW_TESTS)
  add_compile_options(-Werror)
endif()
add_compile_options(-fstack-protector-strong -fno-plt)
add_compile_definitions(_GLIBCXX_ASSERTIONS)
add_link_options(LINKER:-z,relro,-z,now,--as-needed)
if(MCXGW_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
endif()

find_package(PkgConfig REQUIRED)
find_package(OpenSSL 3 REQUIRED)
find_package(fmt REQUIRED)

# The sources of this folder, and of each subfolder that is no target of its own.
function(mcxgw_sources result)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp */*.cpp)
  file(GLOB targets */CMakeLists.txt)
  foreach(target ${targets})
    cmake_path(REPLACE_FILENAME target *.cpp)
    file(GLOB theirs ${target})
    list(REMOVE_ITEM sources ${theirs})
  endforeach()
  set(${result} ${sources} PARENT_SCOPE)
endfunction()

# A folder is one library. It links only the folders and libraries that it names.
function(mcxgw_library name)
  mcxgw_sources(sources)
  add_library(${name} STATIC ${sources})
  target_include_directories(${name} PUBLIC ${PROJECT_SOURCE_DIR})
  target_link_libraries(${name} ${ARGN})
endfunction()

# From the ground up.
foreach(folder
        routing/text routing/vocabulary routing/body routing/identity routing/policy
        config/yaml config
        gateway/os gateway/sip gateway/sdp gateway/transaction gateway/protection gateway/hiding gateway/hops
        gateway/store/tables gateway/media/sessions gateway/proxy/admission gateway/proxy/rewriting gateway/proxy
        gateway/net/loop gateway/dns gateway/tls gateway/net gateway/telemetry
        gateway/media/msrp gateway/media gateway/store/file gateway/store/redis gateway/store
        gateway/drawing gateway/capture gateway/capture/packets gateway/capture/text gateway/explain
        gateway/admin gateway/capture/trace gateway/node gateway/setup gateway/lab gateway/cli)
  add_subdirectory(${folder})
endforeach()

if(MCXGW_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

add_subdirectory(deploy/package)
