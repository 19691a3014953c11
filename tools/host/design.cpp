#include "synaptile/tools/host/design.hpp"

#include "synaptile/netlists/load.hpp"
#include "synaptile/netlists/program_file.hpp"

namespace synaptile {

Design make_design(Network network, bool ideal) {
    if (ideal) {
        std::vector<Diagnostic> warnings = network.warnings;
        return {.network = std::move(network), .warnings = std::move(warnings)};
    }
    auto [program, report] = compile(network);
    std::vector<Diagnostic> warnings = report.warnings;
    return {std::move(network), std::move(program), std::move(report), std::move(warnings)};
}

Design load_design(const std::filesystem::path& netlist_or_program, bool ideal) {
    if (!is_program_file(netlist_or_program)) return make_design(load_network(netlist_or_program), ideal);
    if (ideal) {
        throw InputError({"bad-option",
                          {netlist_or_program.string()},
                          "",
                          "a program holds bias codes, and the ideal machine needs a netlist's own numbers",
                          "give the netlist, or set the mismatch to none"});
    }
    return {.program = read_program(netlist_or_program)};
}

}  // namespace synaptile
