#include "synaptile/tools/cli/command.hpp"

int main(int argc, char** argv) {
    using namespace synaptile::cli;
    return dispatch(argc, argv, {});
}
