// A subcommand described as data, so that only one file needs the option parser.
#pragma once

#include <functional>
#include <string>
#include <variant>
#include <vector>

namespace synaptile::cli {

enum ExitStatus { done = 0, check_failed = 1, bad_input = 2, internal_error = 3, interrupted = 130 };

struct Option {
    std::string names;       // "-o,--output"; a name without dashes is a required argument
    std::string value_name;  // "DIR"
    std::string help;
    std::variant<bool*, std::string*, std::vector<std::string>*> target;
};

struct Command {
    std::string name;
    std::string help;
    std::vector<Option> options;
    std::function<ExitStatus()> run;  // owns what the options point to
};

// Parses the arguments, runs the chosen command, and turns an exception into a message and a status.
int dispatch(int argc, const char* const* argv, const std::vector<Command>& commands);

}  // namespace synaptile::cli
