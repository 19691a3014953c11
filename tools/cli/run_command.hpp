#pragma once

#include "synaptile/tools/cli/command.hpp"

namespace synaptile::cli {

Command run_command();

}  // namespace synaptile::cli
