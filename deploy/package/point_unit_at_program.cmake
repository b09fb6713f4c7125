# Runs at install time, because `cmake --install --prefix` chooses the prefix only then.
cmake_path(ABSOLUTE_PATH CMAKE_INSTALL_PREFIX NORMALIZE OUTPUT_VARIABLE prefix)
if(NOT CMAKE_INSTALL_PREFIX) # which is how "/" arrives
  set(prefix /)
endif()
cmake_path(APPEND prefix "${program_folder}" mcxgw OUTPUT_VARIABLE program)
if(program MATCHES " ")
  set(program "\"${program}\"")
endif()

file(READ "${CMAKE_CURRENT_LIST_DIR}/mcxgw.service" unit)
string(REPLACE /usr/bin/mcxgw "${program}" unit "${unit}")
file(WRITE "$ENV{DESTDIR}${prefix}/lib/systemd/system/mcxgw.service" "${unit}")
