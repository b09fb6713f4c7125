#include "routing/migration.hpp"
