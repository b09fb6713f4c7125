find_package(nlohmann_json REQUIRED)
mcxgw_room(lab PUBLIC routing sip transaction protection net PRIVATE nlohmann_json::nlohmann_json)
add_subdirectory(demo)
