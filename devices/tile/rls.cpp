#include "synaptile/devices/tile/rls.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "synaptile/devices/tile/kernels.hpp"

namespace synaptile::tiles {

RlsGain::RlsGain(std::size_t size, double alpha) : gain_(size) {
    constexpr std::size_t edge = symmetric_block;
    const auto blocks_before_row = [](std::size_t row) { return row * (row + 1) / 2; };
    const std::size_t block_rows = (size + edge - 1) / edge;
    matrix_.resize(blocks_before_row(block_rows) * edge * edge);
    downdate_ = sample_ = product_ = std::vector<double>(block_rows * edge);
    for (std::size_t i = 0; i < size; ++i) {
        const std::size_t diagonal_block = blocks_before_row(i / edge + 1) - 1;
        matrix_[diagonal_block * edge * edge + i % edge * (edge + 1)] = 1 / alpha;
    }
}

std::span<const float> RlsGain::update(std::span<const float> sample) {
    std::ranges::copy(sample, sample_.begin());
    downdate_and_multiply(matrix_, downdate_, sample_, product_);
    // r·P·r cannot be negative, unless rounding has spoilt P.
    const double energy =
        std::max(0.0, std::inner_product(sample_.begin(), sample_.end(), product_.begin(), 0.0));
    const double scale = 1 / (1 + energy), root = std::sqrt(scale);
    for (std::size_t i = 0; i < gain_.size(); ++i) {
        gain_[i] = static_cast<float>(scale * product_[i]);
        downdate_[i] = root * product_[i];
    }
    return gain_;
}

void RlsGain::transfer(StateArchive& archive) {
    archive.each(matrix_);
    archive.each(downdate_);
}

}  // namespace synaptile::tiles
