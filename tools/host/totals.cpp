#include "synaptile/tools/host/totals.hpp"

namespace synaptile {
namespace {

void add_tiles(const tiles::TileCounters& tile, Totals& totals) {
    totals.counts.insert(totals.counts.end(), {{"tile_steps", tile.steps},
                                               {"tile_held_edges", tile.held_edges},
                                               {"dac_clips", tile.dac_clips},
                                               {"adc_clips", tile.adc_clips},
                                               {"state_saturations", tile.saturations},
                                               {"weight_clips", tile.weight_clips},
                                               {"cell_writes", tile.cell_writes},
                                               {"missed_cells", tile.missed_cells},
                                               {"pulses", tile.pulses},
                                               {"disturbances", tile.disturbances},
                                               {"arrays", tile.arrays},
                                               {"memristors", tile.memristors},
                                               {"digital_bytes", tile.digital_bytes}});
    totals.estimates.insert(totals.estimates.end(),
                            {{"write_time_s", to_s(tile.write_time)},
                             {"tile_energy_pj", tile.energy_j() * 1e12},
                             {"write_energy_pj", tile.write_energy_j * 1e12},
                             {"read_energy_pj", tile.read_energy_j * 1e12},
                             {"converter_energy_pj", tile.converter_energy_j * 1e12}});
}

}  // namespace

Totals totals_of(const Chip& chip) {
    const Counters counters = chip.counters();
    Totals totals{{{"spikes", counters.spikes},
                   {"input_events", counters.input_events},
                   {"synaptic_events", counters.synaptic_events},
                   {"dropped_events", counters.dropped_events()}}};
    const auto drops = counters.drops_by_cause();
    for (std::size_t cause = 0; cause < drops.size(); ++cause)
        totals.counts.emplace_back("dropped_" + std::string(drop_cause_names[cause]), drops[cause]);
    if (const auto energy = chip.energy())
        totals.estimates.emplace_back("core_energy_pj", energy->total_pj());
    if (!chip.design().tiles.empty()) add_tiles(chip.tiles().counters(), totals);
    return totals;
}

}  // namespace synaptile
