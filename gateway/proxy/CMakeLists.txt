pkg_check_modules(nettle REQUIRED IMPORTED_TARGET nettle)
mcxgw_room(proxy PUBLIC config transaction protection PRIVATE OpenSSL::Crypto PkgConfig::nettle)
