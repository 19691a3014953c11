#include "synaptile/emulator/tiles/design.hpp"

#include <algorithm>

namespace synaptile::tiles {

std::vector<ChannelId> SystemDesign::driven_channels() const {
    std::vector<ChannelId> channels;
    for (const SpikesOutLink& link : spikes_out) {
        for (std::uint32_t n = 0; n < tiles[link.source].outputs; ++n)
            channels.push_back(link.first_channel + n);
    }
    std::ranges::sort(channels);
    channels.erase(std::unique(channels.begin(), channels.end()), channels.end());
    return channels;
}

bool SystemDesign::comes_to_rest() const {
    for (TileId id = 0; id < tiles.size(); ++id) {
        // Gates form no cycle, so each chain of them ends at a tile that is checked here.
        const bool gated = std::ranges::find(gates, id, &GateLink::target) != gates.end();
        if (!gated && !tiles[id].clock.steps) return false;
    }
    return true;
}

TileDesign as_built(TileDesign design, const TileOptions& options) {
    AnalogDesign& analog = design.analog;
    MemristorModel& device = analog.crossbar.device;
    const auto scale = [&](double factor, auto&... spreads) {
        ((spreads *= options.ideal ? 0 : factor), ...);
    };
    scale(options.memristor_spread_scale, device.step_spread, device.min_spread, device.max_spread);
    scale(options.converter_spread_scale, analog.dac.offset_spread, analog.adc.offset_spread);
    scale(options.amplifier_spread_scale, analog.gain_spread);
    if (!options.ideal) return design;

    // An abrupt device's response is what its learning rule relies on, and no error.
    if (device.kind != MemristorModel::Kind::abrupt) device.kind = MemristorModel::Kind::ideal;
    device.levels = 0;
    device.cycle_spread = device.read_noise = device.retention_s = 0;
    device.stuck_low_probability = device.stuck_high_probability = 0;
    analog.crossbar.wires = {};
    analog.dac = {.energy_pj = analog.dac.energy_pj};
    analog.adc = {.energy_pj = analog.adc.energy_pj};
    design.neurons.format.bits = 0;
    return design;
}

}  // namespace synaptile::tiles
