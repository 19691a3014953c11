// A netlist or a program, ready to be loaded onto any number of chips.
#pragma once

#include <filesystem>
#include <optional>

#include "synaptile/netlists/compiler/compile.hpp"
#include "synaptile/netlists/network.hpp"

namespace synaptile {

struct Design {
    std::optional<Network> network;  // absent if it came from a program file
    std::optional<Program> program;  // absent if it is meant for the ideal machine
    std::optional<CompileReport> report;
    std::vector<Diagnostic> warnings;

    [[nodiscard]] bool is_ideal() const { return !program; }
    [[nodiscard]] const Manifest& manifest() const { return program ? program->manifest : network->manifest; }
};

// Compiles the network, unless `ideal` is set.
Design make_design(Network network, bool ideal = false);
Design load_design(const std::filesystem::path& netlist_or_program, bool ideal = false);

}  // namespace synaptile
