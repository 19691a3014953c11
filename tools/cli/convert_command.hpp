#pragma once

#include "synaptile/tools/cli/command.hpp"

namespace synaptile::cli {

Command convert_command();

}  // namespace synaptile::cli
