pkg_check_modules(sofia REQUIRED IMPORTED_TARGET sofia-sip-ua)
mcxgw_room(sip PUBLIC routing PRIVATE PkgConfig::sofia)
