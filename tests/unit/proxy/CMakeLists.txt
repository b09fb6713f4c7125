mcxgw_unit_tests(proxy)

# Again by itself, since ctest does not see that doctest skipped one case among many.
add_test(NAME torture COMMAND proxy_tests "--test-case=*RFC 4475*")
set_tests_properties(torture PROPERTIES SKIP_REGULAR_EXPRESSION "test cases: +0 ")
