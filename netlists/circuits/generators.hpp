// Each generator adds to the draft the plain messages that make up one circuit.
#pragma once

#include "synaptile/netlists/schema/circuits.pb.h"
#include "synaptile/netlists/tiles/draft.hpp"

namespace synaptile {

void expand(const schema::Hcsm& hcsm, TileDraft& draft, const Site& site);
void expand(const schema::Rls& rls, TileDraft& draft, const Site& site);

inline schema::Link& add_link(TileDraft& draft, const std::string& source, const std::string& target) {
    schema::Link& link = *draft.netlist.add_link();
    link.set_source(source);
    link.set_target(target);
    return link;
}

}  // namespace synaptile
