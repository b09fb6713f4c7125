mcxgw_library(transaction PUBLIC sip)
