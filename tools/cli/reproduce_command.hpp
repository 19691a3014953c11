#pragma once

#include "synaptile/tools/cli/command.hpp"

namespace synaptile::cli {

Command reproduce_command();

}  // namespace synaptile::cli
