find_package(rapidcheck REQUIRED)
find_package(LibXml2 REQUIRED)
mcxgw_unit_tests(protection rapidcheck LibXml2::LibXml2)
