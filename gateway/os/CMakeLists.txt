mcxgw_room(os PUBLIC routing)
