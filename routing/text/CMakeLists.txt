find_package(tsl-robin-map REQUIRED)
pkg_check_modules(nettle REQUIRED IMPORTED_TARGET nettle)
mcxgw_library(text PUBLIC tsl::robin_map fmt::fmt PRIVATE PkgConfig::nettle)
