// The spiking circuit of a hierarchy: which neurons each chunk has, and the netlist that wires them.
#pragma once

#include <deque>
#include <set>

#include "synaptile/netlists/circuits/nhcm/hierarchy.hpp"
#include "synaptile/netlists/circuits/nhcm/tuning.hpp"

namespace synaptile::nhcm {

template <class Value>
struct PerRole {
    std::array<Value, all_roles.size()> values{};
    Value& operator[](Role role) { return values[static_cast<std::size_t>(role)]; }
    const Value& operator[](Role role) const { return values[static_cast<std::size_t>(role)]; }
};

// Free places, in the order in which they are to be used.
using Stock = PerRole<std::deque<Place>>;

// One chip, unless the machine gives its grid.
Architecture with_grid(Architecture architecture);
// A core of primaries, a core of gates, and chains on the others, less any place with a known fault. It spans
// no more chips than a spike can reach.
Stock full_stock(const Architecture& architecture);

struct Part {
    std::string population;
    std::vector<Place> places;  // empty for the gate of a chunk that is no right part
};

class Circuit {
public:
    // The chunks must suit the settings. Every call that takes neurons throws an InputError if there are too
    // few; the circuit is then of no more use, so try it on a copy.
    Circuit(Hierarchy hierarchy, Settings settings, const Architecture& architecture, Stock stock);

    // Whether the chains are long enough and the gates fast enough for the pair's chunk.
    [[nodiscard]] bool suits(Pair pair) const;
    // These two return the netlist that makes the change.
    std::string add(Pair pair);
    // Gives new neurons to a chunk's primary and chain, and to its right part's gate. The caller silences
    // the `retired` ones.
    std::string renew(ChunkId chunk, std::vector<Place>& retired);
    // The whole circuit as it stands.
    [[nodiscard]] std::string netlist() const;

    [[nodiscard]] const Hierarchy& hierarchy() const { return hierarchy_; }
    [[nodiscard]] const Settings& settings() const { return settings_; }
    [[nodiscard]] const Part& part(ChunkId chunk, Role role) const { return units_[chunk].parts[role]; }
    [[nodiscard]] Phases phases(ChunkId chunk) const { return units_[chunk].phases; }

private:
    struct Unit {
        PerRole<Part> parts;
        Phases phases;
    };
    using PartId = std::pair<ChunkId, Role>;

    void build(ChunkId chunk, std::set<PartId>& fresh);
    void recruit(PartId part, std::set<PartId>& fresh);
    // These parts, and every connection that touches one.
    [[nodiscard]] std::string netlist_of(const std::set<PartId>& parts) const;

    Hierarchy hierarchy_;
    Settings settings_;
    Tuning tuning_;
    Stock stock_;
    std::vector<Unit> units_;      // by chunk
    std::set<std::string> names_;  // of every group so far, retired or not
};

// As a string in a netlist's text form, without the quotes around it.
std::string escaped(std::string_view text);

}  // namespace synaptile::nhcm
