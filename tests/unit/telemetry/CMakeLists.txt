mcxgw_unit_tests(telemetry)
