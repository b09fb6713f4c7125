find_package(pugixml REQUIRED)
find_package(tsl-robin-map REQUIRED)
mcxgw_room(routing PUBLIC pugixml::pugixml tsl::robin_map fmt::fmt)
