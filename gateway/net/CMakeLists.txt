pkg_check_modules(uv REQUIRED IMPORTED_TARGET libuv)
pkg_check_modules(cares REQUIRED IMPORTED_TARGET libcares)
mcxgw_room(net PUBLIC config os sip PRIVATE PkgConfig::uv PkgConfig::cares OpenSSL::SSL fmt::fmt)
