mcxgw_unit_tests(config)
