mcxgw_unit_tests(sip)
