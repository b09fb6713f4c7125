pkg_check_modules(sodium REQUIRED IMPORTED_TARGET libsodium)
mcxgw_room(transaction PUBLIC sip PRIVATE PkgConfig::sodium)
