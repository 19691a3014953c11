// synaptile compile: shows what a netlist uses of the machine, and saves its program.
#pragma once

#include "synaptile/tools/cli/command.hpp"

namespace synaptile::cli {

Command compile_command();

}  // namespace synaptile::cli
