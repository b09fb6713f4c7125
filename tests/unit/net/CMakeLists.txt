mcxgw_unit_tests(net OpenSSL::SSL fmt::fmt)
