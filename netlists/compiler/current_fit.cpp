#include "synaptile/netlists/compiler/current_fit.hpp"

#include <algorithm>
#include <cmath>

namespace synaptile::compiler {

std::vector<Demand> condensed(const std::map<double, double>& counts, std::size_t most) {
    std::vector<Demand> merged;
    for (int coarseness = 0; coarseness == 0 || merged.size() > most; ++coarseness) {
        const double span = 1 + std::ldexp(0.001, coarseness);
        merged.clear();
        double bin_end = 0;
        for (const auto& [value, count] : counts) {
            if (value > bin_end) {
                merged.emplace_back();
                bin_end = value * span;
            }
            Demand& bin = merged.back();
            bin.count += count;
            bin.value += (value - bin.value) * count / bin.count;
        }
    }
    return merged;
}

CurrentSearch::CurrentSearch(std::span<const Bias> biases, const BiasGenerator& generator,
                             const PartialBiasCodes& given)
    : biases_(biases), generator_(generator) {
    for (const Bias bias : biases) {
        const bool fixed = given.contains(bias);
        least_.push_back(
            generator.current_pa(bias, fixed ? given.at(bias) : generator.nearest_code(bias, 0)));
        most_.push_back(fixed ? least_.back()
                              : generator.current_pa(bias, generator.nearest_code(bias, INFINITY)));
    }
}

double CurrentSearch::feasible(std::size_t index, double current_pa) const {
    return std::clamp(current_pa, least_[index], most_[index]);
}

CurrentSearch::Currents CurrentSearch::feasible(Currents currents) const {
    for (std::size_t i = 0; i < currents.size(); ++i) currents[i] = feasible(i, currents[i]);
    return currents;
}

double CurrentSearch::descend(Currents& currents, const Cost& cost) const {
    constexpr int most_sweeps = 6;
    constexpr double negligible = 1e-9;
    double best = cost(currents);
    for (const double factor : {1.5, 1.2, 1.08, 1.03, 1.01, 1.003}) {
        bool improved = true;
        for (int sweep = 0; improved && sweep < most_sweeps && best > negligible; ++sweep) {
            improved = false;
            for (std::size_t move = 0; move < 2 * currents.size(); ++move) {
                const std::size_t i = move / 2;
                const double before = currents[i];
                currents[i] = feasible(i, move % 2 == 0 ? before * factor : before / factor);
                if (const double tried = cost(currents); tried < best - negligible) {
                    best = tried;
                    improved = true;
                } else {
                    currents[i] = before;
                }
            }
        }
    }
    return best;
}

CurrentSearch::Currents CurrentSearch::minimise(std::vector<Currents> starts, const Cost& cost) const {
    constexpr std::size_t most_descents = 4;
    std::vector<std::pair<double, std::size_t>> ranking;
    for (Currents& start : starts) {
        start = feasible(std::move(start));
        ranking.emplace_back(cost(start), ranking.size());
    }
    std::ranges::sort(ranking);
    ranking.resize(std::min(ranking.size(), most_descents));
    for (auto& [reached, index] : ranking) reached = descend(starts[index], cost);
    return starts[std::ranges::min(ranking).second];
}

double CurrentSearch::round(std::size_t index, double current_pa, PartialBiasCodes& codes) const {
    const Bias bias = biases_[index];
    if (!codes.contains(bias)) codes[bias] = generator_.nearest_code(bias, current_pa);
    return generator_.current_pa(bias, codes[bias]);
}

}  // namespace synaptile::compiler
