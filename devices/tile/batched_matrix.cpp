#include "synaptile/devices/tile/batched_matrix.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "synaptile/devices/tile/kernels.hpp"
#include "synaptile/devices/tile/value_kernels.hpp"

namespace synaptile::tiles {
namespace {

constexpr std::uint32_t batch_size = 16;

}  // namespace

BatchedMatrix::BatchedMatrix(std::uint32_t rows, std::uint32_t columns)
    : rows_(rows), columns_(columns), settled_(std::size_t{rows} * columns) {}

// In a narrow matrix, reading the waiting changes would cost as much as reading the cells.
bool BatchedMatrix::is_large() const {
    return std::min(rows_, columns_) >= 8 * batch_size;
}

float BatchedMatrix::with_waiting_changes(std::size_t cell) const {
    float value = settled_[cell];
    for (std::size_t i = cell / columns_, j = cell % columns_; i < waiting_rows_.size();
         i += rows_, j += columns_)
        value += waiting_rows_[i] * waiting_columns_[j];
    return value;
}

std::vector<float> BatchedMatrix::values() const {
    std::vector<float> values = settled_;
    if (!waiting_rows_.empty())
        add_outers(values, {waiting_rows_, waiting_columns_, waiting_rows_.size() / rows_});
    return values;
}

void BatchedMatrix::multiply(std::span<const float> factors, std::span<float> sums) const {
    sum_rows(settled_, factors, sums);
    if (!waiting_rows_.empty())
        add_sums_of_outers({waiting_rows_, waiting_columns_, waiting_rows_.size() / rows_}, factors, sums);
}

std::uint64_t BatchedMatrix::add(const OuterProduct& change) {
    if (!is_large()) return add_outer(settled_, change);
    if (unbatched_ > 0) {
        --unbatched_;
        return add_outer(edit(), change);
    }
    if (!take_room(change)) {
        settle();
        measure_room(change);
        if (!take_room(change)) {
            unbatched_ = batch_size;
            return add_outer(edit(), change);
        }
    }
    waiting_rows_.insert(waiting_rows_.end(), change.row.begin(), change.row.end());
    waiting_columns_.insert(waiting_columns_.end(), change.column.begin(), change.column.end());
    if (waiting_rows_.size() == std::size_t{batch_size} * rows_) settle();
    return 0;
}

void BatchedMatrix::settle() {
    if (waiting_rows_.empty()) return;
    add_outers(settled_, {waiting_rows_, waiting_columns_, waiting_rows_.size() / rows_});
    waiting_rows_.clear();
    waiting_columns_.clear();
}

void BatchedMatrix::settle_and_forget_room() {
    settle();
    room_.clear();
}

void BatchedMatrix::measure_room(const OuterProduct& change) {
    room_.resize(rows_);
    const float middle = std::midpoint(change.low, change.high);
    for (std::size_t i = 0; i < rows_; ++i)
        room_[i] =
            change.high - middle - furthest_from(middle, std::span(settled_).subspan(i * columns_, columns_));
}

bool BatchedMatrix::take_room(const OuterProduct& change) {
    if (room_.empty()) return false;
    const float largest = furthest_from(0, change.column);
    const float rounding = 1e-6F * std::max(std::abs(change.low), std::abs(change.high));
    // A row that does not change may lie outside the range, as resistors can.
    int cramped = std::isfinite(largest) ? 0 : 1;
    for (std::size_t i = 0; i < rows_; ++i) {
        room_[i] -= std::abs(change.row[i]) * largest + rounding;
        cramped |= static_cast<int>(change.row[i] != 0) & static_cast<int>(!(room_[i] >= 0));
    }
    return cramped == 0;
}

void BatchedMatrix::transfer(StateArchive& archive) {
    archive.each(settled_);
    if (!is_large()) return;
    archive(waiting_rows_, waiting_columns_, room_, unbatched_);
    const std::size_t waiting = waiting_rows_.size() / rows_;
    archive.require(waiting < batch_size && waiting_rows_.size() == waiting * rows_ &&
                    waiting_columns_.size() == waiting * columns_ &&
                    (room_.size() == rows_ || (room_.empty() && waiting == 0)));
}

}  // namespace synaptile::tiles
