find_package(CLI11 REQUIRED)
find_package(nlohmann_json REQUIRED)

mcxgw_sources(sources)
add_executable(mcxgw ${sources})
target_link_libraries(mcxgw PRIVATE node setup lab demo explain capture_packets capture_text CLI11::CLI11 nlohmann_json::nlohmann_json)
# With glibc's allocator, finished transactions scatter the short-lived blocks of the next ones over cold memory.
if(NOT MCXGW_SANITIZE)
  pkg_check_modules(jemalloc REQUIRED IMPORTED_TARGET jemalloc)
  target_link_libraries(mcxgw PRIVATE PkgConfig::jemalloc)
endif()
target_compile_definitions(mcxgw PRIVATE MCXGW_VERSION="${PROJECT_VERSION}")
set_target_properties(mcxgw PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
