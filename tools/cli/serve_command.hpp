#pragma once

#include "synaptile/tools/cli/command.hpp"

namespace synaptile::cli {

Command serve_command();

}  // namespace synaptile::cli
