find_package(LibXml2 REQUIRED)
mcxgw_room(protection PUBLIC routing PRIVATE OpenSSL::Crypto LibXml2::LibXml2)
