#pragma once

#include "synaptile/tools/cli/command.hpp"

namespace synaptile::cli {

Command view_command();

}  // namespace synaptile::cli
