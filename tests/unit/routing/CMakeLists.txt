mcxgw_unit_tests(routing)
