find_package(yaml-cpp REQUIRED)
mcxgw_room(config PUBLIC routing PRIVATE yaml-cpp)
