// A weight is a dendrite's gain times a sum of the core's weight currents. The fit minimises the mean square
// of the relative errors.
#include <algorithm>
#include <bit>
#include <cmath>

#include "synaptile/netlists/compiler/current_fit.hpp"

namespace synaptile::compiler {
namespace {

using Currents = CurrentSearch::Currents;

constexpr std::size_t dendrites = all_dendrites.size();
constexpr std::size_t bits = weight_biases.size();
constexpr std::size_t depressing_current = bits;
constexpr std::size_t first_gain = bits + 1;
constexpr std::array searched{weight_biases[0],        weight_biases[1],        weight_biases[2],
                              weight_biases[3],        Bias::syam_stdw_n,       dendrite_biases[0].gain,
                              dendrite_biases[1].gain, dendrite_biases[2].gain, dendrite_biases[3].gain};
constexpr double idle_weight_pa = 60;  // what a dendrite without synapses offers

std::array<double, 1 << bits> sums_of(const Currents& currents) {
    std::array<double, 1 << bits> sums{};
    for (unsigned set = 1; set < sums.size(); ++set)
        sums[set] = sums[set & (set - 1)] + currents[std::countr_zero(set)];
    return sums;
}

class WeightFit {
public:
    // `pa2_per_pa` is the product of gain and weight current that gives a weight of 1 pA.
    WeightFit(const SynapseCensus& census, double pa2_per_pa, const BiasGenerator& generator,
              const PartialBiasCodes& given)
        : search_(searched, generator, given), idle_pa2_(idle_weight_pa * pa2_per_pa) {
        std::array<std::map<double, double>, dendrites> steady, depressing;
        for (const auto& [kind, count] : census) {
            if (kind.weight_pa == 0) continue;
            (kind.depressing
                 ? depressing
                 : steady)[static_cast<std::size_t>(kind.dendrite)][kind.weight_pa * pa2_per_pa] += count;
            entries_ += count;
        }
        constexpr std::size_t most_values = 48;
        for (std::size_t d = 0; d < dendrites; ++d) {
            steady_[d] = condensed(steady[d], most_values);
            depressing_[d] = condensed(depressing[d], most_values);
        }
    }

    void add_codes(PartialBiasCodes& codes) const {
        const Currents ideal = search_.minimise(starts(), [&](const Currents& tried) { return cost(tried); });
        // Scaling the currents against the gains changes nothing but how each of them rounds.
        constexpr int scales = 48;
        constexpr double close_enough = 1e-6;
        PartialBiasCodes best;
        double least_cost = INFINITY;
        for (int step = 0; step < scales && least_cost > cost(ideal) + close_enough; ++step) {
            PartialBiasCodes tried = codes;
            const double reached = round(ideal, std::exp2((step % 2 == 0 ? step : -step) / 32.0), tried);
            if (reached < least_cost) std::tie(least_cost, best) = std::pair(reached, std::move(tried));
        }
        codes = std::move(best);
    }

private:
    // Calls `visit(count, obtained / asked)` for each value asked of a dendrite.
    template <class Visit>
    void for_each_ratio(const Currents& currents, std::size_t d, const Visit& visit) const {
        const double gain = currents[first_gain + d];
        for (const auto& [value, count] : depressing_[d])
            visit(count, gain * currents[depressing_current] / value);
        if (steady_[d].empty()) return;
        auto sums = sums_of(currents);
        std::ranges::sort(sums);
        std::size_t nearest = 0;
        for (const auto& [value, count] : steady_[d]) {
            while (nearest + 1 < sums.size() && gain * (sums[nearest] + sums[nearest + 1]) < 2 * value)
                ++nearest;
            visit(count, gain * sums[nearest] / value);
        }
    }

    [[nodiscard]] double cost(const Currents& currents) const {
        double sum = 0;
        for (std::size_t d = 0; d < dendrites; ++d)
            for_each_ratio(currents, d,
                           [&](double count, double ratio) { sum += count * (ratio - 1) * (ratio - 1); });
        return sum / std::max(entries_, 1.0);
    }

    // Rounds the scaled currents, then each gain so as to cancel their errors. Returns the cost.
    double round(Currents currents, double scale, PartialBiasCodes& codes) const {
        for (std::size_t i = 0; i < first_gain; ++i)
            currents[i] = search_.round(i, currents[i] * scale, codes);
        for (std::size_t d = 0; d < dendrites; ++d) {
            double& gain = currents[first_gain + d];
            gain /= scale;
            double linear = 0, square = 0;
            for_each_ratio(currents, d, [&](double count, double ratio) {
                linear += count * ratio;
                square += count * ratio * ratio;
            });
            gain = search_.round(first_gain + d, square > 0 ? gain * linear / square : gain, codes);
        }
        return cost(currents);
    }

    [[nodiscard]] double strongest(std::size_t d) const {
        if (!steady_[d].empty()) return steady_[d].back().value;
        return depressing_[d].empty() ? idle_pa2_ : depressing_[d].back().value;
    }

    // The current for each dendrite's strongest weight: it leaves both it and the gains in mid-range.
    [[nodiscard]] double top_current() const {
        double log_sum = 0, used = 0;
        for (std::size_t d = 0; d < dendrites; ++d) {
            if (steady_[d].empty() && depressing_[d].empty()) continue;
            if (search_.is_fixed(first_gain + d)) return strongest(d) / search_.feasible(first_gain + d, 0);
            log_sum += std::log(strongest(d));
            ++used;
        }
        return search_.feasible(0, 4 * std::sqrt(used > 0 ? std::exp(log_sum / used) : idle_pa2_));
    }

    // Sets of weight currents worth trying, for the currents that the synapses would like.
    static std::vector<Currents> ladders(const std::vector<Demand>& wanted, double top) {
        if (wanted.size() <= bits) {
            // One current for each. Spare ones extend the choice of synapses that are added later.
            Currents own;
            for (const Demand& demand : wanted) own.push_back(demand.value);
            for (const double spare : {top, top / 2, top / 4, top * 2}) {
                const auto is_near = [&](double current) { return std::abs(current / spare - 1) < 0.01; };
                if (own.size() < bits && std::ranges::none_of(own, is_near)) own.push_back(spare);
            }
            return {own};
        }
        const double low = wanted.front().value;
        const double high = wanted.back().value;
        const double step = std::cbrt(high / 2 / low);
        std::vector<Currents> all{{high / 15, high * 2 / 15, high * 4 / 15, high * 8 / 15},
                                  {low, low * 2, low * 4, low * 8},
                                  {low, (high - low) / 7, (high - low) * 2 / 7, (high - low) * 4 / 7},
                                  {low, low * step, low * step * step, high / 2}};
        constexpr std::size_t most_to_combine = 8;
        for (unsigned set = 0; wanted.size() <= most_to_combine && set < 1U << wanted.size(); ++set) {
            if (std::popcount(set) != bits) continue;
            Currents& chosen = all.emplace_back();
            for (unsigned left = set; left != 0; left &= left - 1)
                chosen.push_back(wanted[std::countr_zero(left)].value);
        }
        return all;
    }

    // Lets each dendrite's strongest weight take whichever sum of currents serves the dendrite best.
    void choose_gains(Currents& currents) const {
        for (std::size_t d = 0; d < dendrites; ++d) {
            if (steady_[d].empty()) continue;
            double least_cost = cost(currents);
            Currents tried = currents;
            for (const double sum : sums_of(currents)) {
                tried[first_gain + d] = search_.feasible(first_gain + d, strongest(d) / sum);
                if (cost(tried) >= least_cost - 1e-9) continue;
                least_cost = cost(tried);
                currents = tried;
            }
        }
    }

    // The depressing current follows a dendrite whose gain is taken, and the other dendrites follow it.
    void choose_depressing(Currents& currents) const {
        const auto gain_is_taken = [&](std::size_t d) {
            return !steady_[d].empty() || search_.is_fixed(first_gain + d);
        };
        for (std::size_t d = 0; d < dendrites; ++d) {
            if (depressing_[d].empty() || !gain_is_taken(d)) continue;
            currents[depressing_current] =
                search_.feasible(depressing_current, depressing_[d].back().value / currents[first_gain + d]);
        }
        for (std::size_t d = 0; d < dendrites; ++d) {
            if (!depressing_[d].empty() && !gain_is_taken(d))
                currents[first_gain + d] = strongest(d) / currents[depressing_current];
        }
    }

    [[nodiscard]] std::vector<Currents> starts() const {
        const double top = top_current();
        Currents shared(searched.size(), top);
        std::map<double, double> wanted;
        for (std::size_t d = 0; d < dendrites; ++d) {
            shared[first_gain + d] = search_.feasible(first_gain + d, strongest(d) / top);
            for (const auto& [value, count] : steady_[d]) wanted[value / shared[first_gain + d]] += count;
        }
        std::vector<Currents> all = ladders(condensed(wanted, SIZE_MAX), top);
        for (Currents& start : all) {
            start.insert(start.end(), shared.begin() + bits, shared.end());
            start = search_.feasible(start);
            choose_depressing(start);
            choose_gains(start);
            choose_depressing(start);
        }
        return all;
    }

    CurrentSearch search_;
    double idle_pa2_;
    std::array<std::vector<Demand>, dendrites> steady_, depressing_;  // products of gain and current
    double entries_ = 0;
};

}  // namespace

void fit_weights(const SynapseCensus& census, const CircuitConstants& constants,
                 const BiasGenerator& generator, PartialBiasCodes& codes) {
    const double pulse_ms = constants.timer_charge_pa_ms(constants.pulse_pf) /
                            generator.current_pa(Bias::sypd_ext_n, codes.at(Bias::sypd_ext_n));
    WeightFit(census, integrator_charge_pa_ms(constants.dendrite_pf) / pulse_ms, generator, codes)
        .add_codes(codes);
}

}  // namespace synaptile::compiler
