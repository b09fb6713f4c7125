mcxgw_room(demo PUBLIC lab PRIVATE config nlohmann_json::nlohmann_json)
