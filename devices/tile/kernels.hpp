// The tiles' inner loops, in the widest vectors that the processor has. Matrices lie row by row.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace synaptile::tiles {

// sums[j] = Σ factors[i] · matrix[i][j]. Rows whose factor is zero cost little.
void sum_rows(std::span<const float> matrix, std::span<const float> factors, std::span<float> sums);

// The change row[i] · column[j] to each cell, which is then clipped to [low, high].
struct OuterProduct {
    std::span<const float> row;
    std::span<const float> column;
    float low = 0;
    float high = 0;
};

// Both pass over the rows whose factor is zero, and return how many cells they clipped.
std::uint64_t add_outer(std::span<float> matrix, const OuterProduct& change);
// targets = base + change, where `base` may be `targets`. Appends to `strayed`, in order, the cells whose
// target is then further than `tolerance` from `written`.
std::uint64_t retarget(std::span<float> targets, std::span<const float> base, const OuterProduct& change,
                       std::span<const float> written, float tolerance, std::vector<std::uint32_t>& strayed);

// Rounds to multiples of 1/per_unit (unless that is 0), clips to [low, high], and copies the results to
// `copies`. Returns how many it clipped.
std::uint64_t round_and_clip(std::span<double> values, double per_unit, double low, double high,
                             std::span<float> copies);
// A converter's codes, from 0 to `last`. The value of a code is (code − zero)·step.
struct CodeScale {
    double step = 1;
    double zero = 0;
    double last = 0;
};
// In place, to the nearest code's value. Returns how many lay beyond the ends.
std::uint64_t round_to_codes(std::span<float> values, const CodeScale& scale);
// In place, to within 2e-7.
void take_tanh(std::span<float> values);

// Turns each pair of uniform values, in (0, 1] and [0, 1), into two independent Gaussian ones.
void box_muller(std::span<float> radial, std::span<float> turns);

// A symmetric matrix, of which the lower triangle is kept in square blocks of this edge.
inline constexpr std::size_t symmetric_block = 4;
// matrix -= downdate · downdateᵀ, and then product = matrix · vector, in one pass. The vectors' length is a
// multiple of the block's edge.
void downdate_and_multiply(std::span<double> matrix, std::span<const double> downdate,
                           std::span<const double> vector, std::span<double> product);

}  // namespace synaptile::tiles
