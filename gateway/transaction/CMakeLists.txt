pkg_check_modules(nettle REQUIRED IMPORTED_TARGET nettle)
mcxgw_room(transaction PUBLIC sip PRIVATE PkgConfig::nettle)
