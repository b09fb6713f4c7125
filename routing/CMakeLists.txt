find_package(pugixml REQUIRED)
mcxgw_room(routing PUBLIC pugixml::pugixml fmt::fmt)
