mcxgw_unit_tests(proxy)
