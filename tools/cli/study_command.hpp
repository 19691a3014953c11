#pragma once

#include "synaptile/tools/cli/command.hpp"

namespace synaptile::cli {

Command study_command();

}  // namespace synaptile::cli
