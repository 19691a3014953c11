#include "synaptile/devices/tile/kernels.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numbers>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "synaptile/devices/tile/kernels.cpp"
#include <hwy/foreach_target.h>  // must come before highway.h

#include <hwy/cache_control.h>
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace synaptile::tiles::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// Calls step(tag, index) over [0, count): whole vectors, then fours, then single lanes.
template <class Lane = float, class Step>
HWY_INLINE void across(std::size_t count, const Step& step) {
    const hn::ScalableTag<Lane> wide;
    const hn::CappedTag<Lane, 4> four;
    std::size_t at = 0;
    for (; at + hn::Lanes(wide) <= count; at += hn::Lanes(wide)) step(wide, at);
    for (; at + hn::Lanes(four) <= count; at += hn::Lanes(four)) step(four, at);
    for (; at < count; ++at) step(hn::CappedTag<Lane, 1>(), at);
}

void sum_rows_kernel(std::span<const float> matrix, std::span<const float> factors, std::span<float> sums) {
    float* out = sums.data();
    // In a small matrix, looking for zeros costs more than it saves.
    if (matrix.size() <= 256) {
        across(sums.size(), [=](auto d, std::size_t j) HWY_ATTR {
            auto sum = hn::Zero(d);
            for (std::size_t i = 0; i < factors.size(); ++i) {
                sum = hn::MulAdd(hn::Set(d, factors[i]), hn::LoadU(d, &matrix[i * sums.size() + j]), sum);
            }
            hn::StoreU(sum, d, out + j);
        });
        return;
    }
    std::ranges::fill(sums, 0.0F);
    // Four rows at a time, so that the sums are loaded and stored a quarter as often.
    for (std::size_t next = 0; next < factors.size();) {
        std::array<const float*, 4> rows{matrix.data(), matrix.data(), matrix.data(), matrix.data()};
        std::array<float, 4> by{};
        for (std::size_t taken = 0; taken < 4 && next < factors.size(); ++next) {
            if (factors[next] == 0) continue;
            rows[taken] = matrix.data() + next * sums.size();
            by[taken++] = factors[next];
        }
        across(sums.size(), [rows, by, out](auto d, std::size_t j) HWY_ATTR {
            auto sum = hn::MulAdd(hn::Set(d, by[0]), hn::LoadU(d, rows[0] + j), hn::LoadU(d, out + j));
            sum = hn::MulAdd(hn::Set(d, by[1]), hn::LoadU(d, rows[1] + j), sum);
            sum = hn::MulAdd(hn::Set(d, by[2]), hn::LoadU(d, rows[2] + j), sum);
            hn::StoreU(hn::MulAdd(hn::Set(d, by[3]), hn::LoadU(d, rows[3] + j), sum), d, out + j);
        });
    }
}

// Writes row i of base + change to `matrix`, and shows each new vector to inspect(tag, column, values).
template <class Inspect>
HWY_INLINE std::uint64_t change_row(float* matrix, const float* base, const OuterProduct& change,
                                    std::size_t i, const Inspect& inspect) {
    const std::size_t columns = change.column.size();
    const float *column = change.column.data(), *from = base + i * columns;
    float* to = matrix + i * columns;
    const float factor = change.row[i], low = change.low, high = change.high;
    std::uint64_t clips = 0;
    across(columns, [=, &clips](auto d, std::size_t j) HWY_ATTR {
        const auto sum = hn::MulAdd(hn::Set(d, factor), hn::LoadU(d, column + j), hn::LoadU(d, from + j));
        const auto held = hn::Min(hn::Max(sum, hn::Set(d, low)), hn::Set(d, high));
        clips += hn::CountTrue(d, hn::Ne(sum, held));
        hn::StoreU(held, d, to + j);
        inspect(d, j, held);
    });
    return clips;
}

std::uint64_t add_outer_kernel(std::span<float> matrix, const OuterProduct& change) {
    std::uint64_t clips = 0;
    for (std::size_t i = 0; i < change.row.size(); ++i) {
        if (change.row[i] != 0)
            clips +=
                change_row(matrix.data(), matrix.data(), change, i, [](auto, std::size_t, auto) HWY_ATTR {});
    }
    return clips;
}

std::uint64_t retarget_kernel(std::span<float> targets, std::span<const float> base,
                              const OuterProduct& change, std::span<const float> written, float tolerance,
                              std::vector<std::uint32_t>& strayed) {
    const std::size_t columns = change.column.size();
    // A bit for each cell of a row, because a branch for each vector would be mispredicted.
    std::vector<std::uint64_t> far((columns + 63) / 64);
    std::uint64_t clips = 0;
    for (std::size_t i = 0; i < change.row.size(); ++i) {
        if (change.row[i] == 0) continue;
        const auto mark = [held = &written[i * columns], words = far.data(), tolerance](
                              auto d, std::size_t j, auto target) HWY_ATTR {
            const auto distance = hn::Abs(hn::Sub(target, hn::LoadU(d, held + j)));
            std::array<std::uint8_t, 8> bits{};
            hn::StoreMaskBits(d, hn::Gt(distance, hn::Set(d, tolerance)), bits.data());
            words[j / 64] |= std::bit_cast<std::uint64_t>(bits) << j % 64;
        };
        clips += change_row(targets.data(), base.data(), change, i, mark);
        for (std::size_t word = 0; word < far.size(); ++word) {
            for (std::uint64_t bits = std::exchange(far[word], 0); bits != 0; bits &= bits - 1)
                strayed.push_back(
                    static_cast<std::uint32_t>(i * columns + word * 64 + std::countr_zero(bits)));
        }
    }
    return clips;
}

// Adds the outer products to one vector, from column j, of each of four rows, which need not differ.
template <class Tag, class Value>
HWY_INLINE void add_to_four_rows(Tag d, const Outers<Value>& outers, std::size_t rows, std::size_t columns,
                                 const std::array<std::size_t, 4>& i, std::size_t j,
                                 const std::array<Value*, 4>& cells) {
    auto sum0 = hn::LoadU(d, cells[0]), sum1 = hn::LoadU(d, cells[1]), sum2 = hn::LoadU(d, cells[2]),
         sum3 = hn::LoadU(d, cells[3]);
    for (std::size_t n = 0; n < outers.count; ++n) {
        const Value* row = &outers.rows[n * rows];
        const auto column = hn::LoadU(d, &outers.columns[n * columns + j]);
        sum0 = hn::MulAdd(hn::Set(d, row[i[0]]), column, sum0);
        sum1 = hn::MulAdd(hn::Set(d, row[i[1]]), column, sum1);
        sum2 = hn::MulAdd(hn::Set(d, row[i[2]]), column, sum2);
        sum3 = hn::MulAdd(hn::Set(d, row[i[3]]), column, sum3);
    }
    hn::StoreU(sum0, d, cells[0]);
    hn::StoreU(sum1, d, cells[1]);
    hn::StoreU(sum2, d, cells[2]);
    hn::StoreU(sum3, d, cells[3]);
}

void add_outers_kernel(std::span<float> matrix, const Outers<float>& outers) {
    const std::size_t rows = outers.rows.size() / outers.count,
                      columns = outers.columns.size() / outers.count;
    for (std::size_t top = 0; top < rows; top += 4) {
        const std::array<std::size_t, 4> i{top, std::min(top + 1, rows - 1), std::min(top + 2, rows - 1),
                                           std::min(top + 3, rows - 1)};
        across(columns, [=](auto d, std::size_t j) HWY_ATTR {
            float* cells = &matrix[j];
            add_to_four_rows(d, outers, rows, columns, i, j,
                             {cells + i[0] * columns, cells + i[1] * columns, cells + i[2] * columns,
                              cells + i[3] * columns});
        });
    }
}

template <class Value>
HWY_INLINE Value dot(const Value* a, const Value* b, std::size_t count) {
    const hn::ScalableTag<Value> d;
    const std::size_t lanes = hn::Lanes(d);
    auto even = hn::Zero(d), odd = even;
    std::size_t at = 0;
    for (; at + 2 * lanes <= count; at += 2 * lanes) {
        even = hn::MulAdd(hn::LoadU(d, a + at), hn::LoadU(d, b + at), even);
        odd = hn::MulAdd(hn::LoadU(d, a + at + lanes), hn::LoadU(d, b + at + lanes), odd);
    }
    Value sum = hn::GetLane(hn::SumOfLanes(d, hn::Add(even, odd)));
    for (; at < count; ++at) sum += a[at] * b[at];
    return sum;
}

template <class Value>
HWY_INLINE void add_sums(const Outers<Value>& outers, std::span<const Value> factors, std::span<Value> sums) {
    for (std::size_t n = 0; n < outers.count; ++n) {
        const Value weight = dot(&outers.rows[n * factors.size()], factors.data(), factors.size());
        across<Value>(sums.size(), [weight, column = &outers.columns[n * sums.size()], out = sums.data()](
                                       auto d, std::size_t j) HWY_ATTR {
            hn::StoreU(hn::MulAdd(hn::Set(d, weight), hn::LoadU(d, column + j), hn::LoadU(d, out + j)), d,
                       out + j);
        });
    }
}

void add_float_sums_kernel(const Outers<float>& outers, std::span<const float> factors,
                           std::span<float> sums) {
    add_sums(outers, factors, sums);
}

void add_double_sums_kernel(const Outers<double>& outers, std::span<const double> factors,
                            std::span<double> sums) {
    add_sums(outers, factors, sums);
}

// Magnitudes are in the order of their bits, with NaN last.
float furthest_from_kernel(float centre, std::span<const float> values) {
    const hn::ScalableTag<float> d;
    const hn::RebindToSigned<decltype(d)> bits;
    auto lanes = hn::Zero(bits);
    std::size_t at = 0;
    for (; at + hn::Lanes(d) <= values.size(); at += hn::Lanes(d))
        lanes = hn::Max(lanes,
                        hn::BitCast(bits, hn::Abs(hn::Sub(hn::LoadU(d, &values[at]), hn::Set(d, centre)))));
    std::int32_t furthest = hn::GetLane(hn::MaxOfLanes(bits, lanes));
    for (const float value : values.subspan(at))
        furthest = std::max(furthest, std::bit_cast<std::int32_t>(std::abs(value - centre)));
    return std::bit_cast<float>(furthest);
}

std::uint64_t round_and_clip_kernel(std::span<double> values, double per_unit, double low, double high,
                                    std::span<float> copies) {
    const double unit = per_unit == 0 ? 0 : 1 / per_unit;
    std::uint64_t clips = 0;
    across<double>(values.size(), [=, &clips](auto d, std::size_t i) HWY_ATTR {
        const hn::Rebind<float, decltype(d)> narrow;
        auto value = hn::LoadU(d, values.data() + i);
        if (per_unit != 0) value = hn::Mul(hn::Round(hn::Mul(value, hn::Set(d, per_unit))), hn::Set(d, unit));
        const auto held = hn::Min(hn::Max(value, hn::Set(d, low)), hn::Set(d, high));
        clips += hn::CountTrue(d, hn::Ne(value, held));
        hn::StoreU(held, d, values.data() + i);
        hn::StoreU(hn::DemoteTo(narrow, held), narrow, copies.data() + i);
    });
    return clips;
}

// In doubles, because a float cannot tell 24-bit codes apart.
std::uint64_t round_to_codes_kernel(std::span<float> values, const CodeScale& scale) {
    std::uint64_t clips = 0;
    across<double>(values.size(), [scale, values, per_step = 1 / scale.step, &clips](auto d,
                                                                                     std::size_t i) HWY_ATTR {
        const hn::Rebind<float, decltype(d)> narrow;
        const auto value = hn::PromoteTo(d, hn::LoadU(narrow, values.data() + i));
        const auto nearest = hn::Floor(hn::MulAdd(value, hn::Set(d, per_step), hn::Set(d, scale.zero + 0.5)));
        const auto code = hn::Min(hn::Max(nearest, hn::Zero(d)), hn::Set(d, scale.last));
        clips += hn::CountTrue(d, hn::Ne(nearest, code));
        const auto level = hn::Mul(hn::Sub(code, hn::Set(d, scale.zero)), hn::Set(d, scale.step));
        hn::StoreU(hn::DemoteTo(narrow, level), narrow, values.data() + i);
    });
    return clips;
}

void take_tanh_kernel(std::span<float> values) {
    across(values.size(), [at = values.data()](auto d, std::size_t i)
                              HWY_ATTR { hn::StoreU(hn::Tanh(d, hn::LoadU(d, at + i)), d, at + i); });
}

void box_muller_kernel(std::span<float> radial, std::span<float> turns) {
    across(radial.size(), [first = radial.data(), second = turns.data()](auto d, std::size_t i) HWY_ATTR {
        const auto radius = hn::Sqrt(hn::Abs(hn::Mul(hn::Set(d, 2.0F), hn::Log(d, hn::LoadU(d, first + i)))));
        const auto angle = hn::Mul(hn::Set(d, 2 * std::numbers::pi_v<float>), hn::LoadU(d, second + i));
        hn::StoreU(hn::Mul(radius, hn::Cos(d, angle)), d, first + i);
        hn::StoreU(hn::Mul(radius, hn::Sin(d, angle)), d, second + i);
    });
}

void multiply_symmetric_kernel(std::span<const double> matrix, std::span<const double> vector,
                               std::span<double> product) {
    constexpr std::size_t edge = symmetric_block;
    const hn::CappedTag<double, edge> d;
    const double* HWY_RESTRICT in = vector.data();
    double* HWY_RESTRICT out = product.data();
    const double* HWY_RESTRICT block = matrix.data();
    std::ranges::fill(product, 0.0);
    for (std::size_t top = 0; top < vector.size(); top += edge) {
        auto sum0 = hn::Zero(d), sum1 = sum0, sum2 = sum0, sum3 = sum0;
        for (std::size_t left = 0; left <= top; left += edge, block += edge * edge) {
            hwy::Prefetch(block + 256);
            hwy::Prefetch(block + 264);
            for (std::size_t lane = 0; lane < edge; lane += hn::Lanes(d)) {
                const auto in_j = hn::LoadU(d, in + left + lane);
                auto mirrored = hn::LoadU(d, out + left + lane);
                const auto take_row = [&](std::size_t i, auto& sum) HWY_ATTR {
                    const auto value = hn::LoadU(d, block + i * edge + lane);
                    sum = hn::MulAdd(value, in_j, sum);
                    mirrored = hn::MulAdd(value, hn::Set(d, in[top + i]), mirrored);
                };
                take_row(0, sum0);
                take_row(1, sum1);
                take_row(2, sum2);
                take_row(3, sum3);
                hn::StoreU(mirrored, d, out + left + lane);
            }
        }
        // A diagonal block is kept whole, so these replace what its mirror image has just added.
        out[top] = hn::GetLane(hn::SumOfLanes(d, sum0));
        out[top + 1] = hn::GetLane(hn::SumOfLanes(d, sum1));
        out[top + 2] = hn::GetLane(hn::SumOfLanes(d, sum2));
        out[top + 3] = hn::GetLane(hn::SumOfLanes(d, sum3));
    }
}

void add_outers_to_symmetric_kernel(std::span<double> matrix, const Outers<double>& outers) {
    constexpr std::size_t edge = symmetric_block;
    const hn::CappedTag<double, edge> d;
    const std::size_t size = outers.rows.size() / outers.count;
    double* block = matrix.data();
    for (std::size_t top = 0; top < size; top += edge) {
        for (std::size_t left = 0; left <= top; left += edge, block += edge * edge) {
            for (std::size_t lane = 0; lane < edge; lane += hn::Lanes(d)) {
                double* cells = block + lane;
                add_to_four_rows(d, outers, size, size, {top, top + 1, top + 2, top + 3}, left + lane,
                                 {cells, cells + edge, cells + 2 * edge, cells + 3 * edge});
            }
        }
    }
}

}  // namespace synaptile::tiles::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace synaptile::tiles {

HWY_EXPORT(sum_rows_kernel);
HWY_EXPORT(add_outer_kernel);
HWY_EXPORT(retarget_kernel);
HWY_EXPORT(round_and_clip_kernel);
HWY_EXPORT(round_to_codes_kernel);
HWY_EXPORT(take_tanh_kernel);
HWY_EXPORT(box_muller_kernel);
HWY_EXPORT(add_outers_kernel);
HWY_EXPORT(add_float_sums_kernel);
HWY_EXPORT(add_double_sums_kernel);
HWY_EXPORT(furthest_from_kernel);
HWY_EXPORT(multiply_symmetric_kernel);
HWY_EXPORT(add_outers_to_symmetric_kernel);

void sum_rows(std::span<const float> matrix, std::span<const float> factors, std::span<float> sums) {
    HWY_DYNAMIC_DISPATCH(sum_rows_kernel)(matrix, factors, sums);
}

std::uint64_t add_outer(std::span<float> matrix, const OuterProduct& change) {
    return HWY_DYNAMIC_DISPATCH(add_outer_kernel)(matrix, change);
}

std::uint64_t retarget(std::span<float> targets, std::span<const float> base, const OuterProduct& change,
                       std::span<const float> written, float tolerance, std::vector<std::uint32_t>& strayed) {
    return HWY_DYNAMIC_DISPATCH(retarget_kernel)(targets, base, change, written, tolerance, strayed);
}

std::uint64_t round_and_clip(std::span<double> values, double per_unit, double low, double high,
                             std::span<float> copies) {
    return HWY_DYNAMIC_DISPATCH(round_and_clip_kernel)(values, per_unit, low, high, copies);
}

std::uint64_t round_to_codes(std::span<float> values, const CodeScale& scale) {
    return HWY_DYNAMIC_DISPATCH(round_to_codes_kernel)(values, scale);
}

void take_tanh(std::span<float> values) {
    HWY_DYNAMIC_DISPATCH(take_tanh_kernel)(values);
}

void box_muller(std::span<float> radial, std::span<float> turns) {
    HWY_DYNAMIC_DISPATCH(box_muller_kernel)(radial, turns);
}

void add_outers(std::span<float> matrix, const Outers<float>& outers) {
    HWY_DYNAMIC_DISPATCH(add_outers_kernel)(matrix, outers);
}

void add_sums_of_outers(const Outers<float>& outers, std::span<const float> factors, std::span<float> sums) {
    HWY_DYNAMIC_DISPATCH(add_float_sums_kernel)(outers, factors, sums);
}

void add_sums_of_outers(const Outers<double>& outers, std::span<const double> factors,
                        std::span<double> sums) {
    HWY_DYNAMIC_DISPATCH(add_double_sums_kernel)(outers, factors, sums);
}

float furthest_from(float centre, std::span<const float> values) {
    return HWY_DYNAMIC_DISPATCH(furthest_from_kernel)(centre, values);
}

void multiply_symmetric(std::span<const double> matrix, std::span<const double> vector,
                        std::span<double> product) {
    HWY_DYNAMIC_DISPATCH(multiply_symmetric_kernel)(matrix, vector, product);
}

void add_outers_to_symmetric(std::span<double> matrix, const Outers<double>& outers) {
    HWY_DYNAMIC_DISPATCH(add_outers_to_symmetric_kernel)(matrix, outers);
}

}  // namespace synaptile::tiles
#endif
