find_package(doctest REQUIRED)

add_library(doctest_main STATIC main.cpp)
target_link_libraries(doctest_main PUBLIC doctest::doctest)

# One program for each folder here, named after the room that it tests: routing_tests, sip_tests and so on.
function(mcxgw_unit_tests room)
  file(GLOB sources CONFIGURE_DEPENDS *.cpp)
  add_executable(${room}_tests ${sources})
  target_link_libraries(${room}_tests PRIVATE ${room} doctest_main ${ARGN})
  target_compile_definitions(${room}_tests PRIVATE MCXGW_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_compile_options(${room}_tests PRIVATE -O0 -U_FORTIFY_SOURCE)
  add_test(NAME ${room} COMMAND ${room}_tests)
endfunction()

file(GLOB rooms CONFIGURE_DEPENDS */CMakeLists.txt)
foreach(list_file ${rooms})
  cmake_path(GET list_file PARENT_PATH folder)
  add_subdirectory(${folder})
endforeach()
