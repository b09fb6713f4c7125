pkg_check_modules(sodium REQUIRED IMPORTED_TARGET libsodium)
mcxgw_room(proxy PUBLIC config transaction protection PRIVATE OpenSSL::Crypto PkgConfig::sodium)
