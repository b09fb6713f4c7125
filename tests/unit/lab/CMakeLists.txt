mcxgw_unit_tests(lab)
