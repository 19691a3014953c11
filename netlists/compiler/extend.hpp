// Adds neurons and synapses to a program, such as one that is running.
#pragma once

#include "synaptile/netlists/compiler/compile.hpp"

namespace synaptile {

// `fragment` comes from parse_fragment with the same `base`. Only free neurons, CAM entries, SRAM entries and
// tags are used: nothing moves, and no bias of a core in use changes. An SRAM entry or input route that
// exists may gain cores in its mask. What does not fit is an InputError, as in compile. The report's
// resources are those of the whole program, and the rest of it tells of the fragment.
Compilation extend(const Program& base, const Network& fragment);

}  // namespace synaptile
