// Netlists that are quick to build and run, even under the sanitizers.
#pragma once

#include "fuzz/targets.hpp"

namespace google::protobuf {
class Message;
}

namespace synaptile::fuzz {

// Between them they use every kind of part. The first has cores, an input and a tile.
Inputs small_netlists();

// Whether a netlist asks for a size that is allowed but takes long. Sizes far past the limits are not slow,
// as they must be refused at once.
bool is_slow(const google::protobuf::Message& netlist);

}  // namespace synaptile::fuzz
