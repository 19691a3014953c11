#include "synaptile/devices/tile/kernels.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "synaptile/devices/tile/kernels.cpp"
#include <hwy/foreach_target.h>  // must come before highway.h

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

// Writes base + change to `matrix`, and shows each new vector to inspect(tag, first cell, values).
template <class Inspect>
HWY_INLINE std::uint64_t change_cells(float* matrix, const float* base, const OuterProduct& change,
                                      const Inspect& inspect) {
    const float* column = change.column.data();
    const float low = change.low, high = change.high;
    std::uint64_t clips = 0;
    for (std::size_t i = 0; i < change.row.size(); ++i) {
        const float factor = change.row[i];
        if (factor == 0) continue;
        const std::size_t first = i * change.column.size();
        across(change.column.size(), [=, &clips, &inspect](auto d, std::size_t j) HWY_ATTR {
            const auto sum =
                hn::MulAdd(hn::Set(d, factor), hn::LoadU(d, column + j), hn::LoadU(d, base + first + j));
            const auto held = hn::Min(hn::Max(sum, hn::Set(d, low)), hn::Set(d, high));
            clips += hn::CountTrue(d, hn::Ne(sum, held));
            hn::StoreU(held, d, matrix + first + j);
            inspect(d, first + j, held);
        });
    }
    return clips;
}

std::uint64_t add_outer_kernel(std::span<float> matrix, const OuterProduct& change) {
    return change_cells(matrix.data(), matrix.data(), change, [](auto, std::size_t, auto) HWY_ATTR {});
}

std::uint64_t retarget_kernel(std::span<float> targets, std::span<const float> base,
                              const OuterProduct& change, std::span<const float> written, float tolerance,
                              std::vector<std::uint32_t>& strayed) {
    const float* held = written.data();
    const auto list_strays = [held, tolerance, &strayed](auto d, std::size_t cell, auto target) HWY_ATTR {
        auto far = hn::Gt(hn::Abs(hn::Sub(target, hn::LoadU(d, held + cell))), hn::Set(d, tolerance));
        while (!hn::AllFalse(d, far)) {
            const auto lane = static_cast<std::size_t>(hn::FindFirstTrue(d, far));
            strayed.push_back(static_cast<std::uint32_t>(cell + lane));
            far = hn::AndNot(hn::FirstN(d, lane + 1), far);
        }
    };
    return change_cells(targets.data(), base.data(), change, list_strays);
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

void downdate_and_multiply_kernel(std::span<double> matrix, std::span<const double> downdate,
                                  std::span<const double> vector, std::span<double> product) {
    constexpr std::size_t edge = symmetric_block;
    const hn::CappedTag<double, edge> d;
    const double* HWY_RESTRICT down = downdate.data();
    const double* HWY_RESTRICT in = vector.data();
    double* HWY_RESTRICT out = product.data();
    double* HWY_RESTRICT block = matrix.data();
    std::ranges::fill(product, 0.0);
    for (std::size_t top = 0; top < vector.size(); top += edge) {
        auto sum0 = hn::Zero(d), sum1 = sum0, sum2 = sum0, sum3 = sum0;
        for (std::size_t left = 0; left <= top; left += edge, block += edge * edge) {
            for (std::size_t lane = 0; lane < edge; lane += hn::Lanes(d)) {
                const auto down_j = hn::LoadU(d, down + left + lane), in_j = hn::LoadU(d, in + left + lane);
                auto mirrored = hn::LoadU(d, out + left + lane);
                const auto take_row = [&](std::size_t i, auto& sum) HWY_ATTR {
                    double* cells = block + i * edge + lane;
                    const auto value = hn::NegMulAdd(hn::Set(d, down[top + i]), down_j, hn::LoadU(d, cells));
                    hn::StoreU(value, d, cells);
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
HWY_EXPORT(downdate_and_multiply_kernel);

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

void downdate_and_multiply(std::span<double> matrix, std::span<const double> downdate,
                           std::span<const double> vector, std::span<double> product) {
    HWY_DYNAMIC_DISPATCH(downdate_and_multiply_kernel)(matrix, downdate, vector, product);
}

}  // namespace synaptile::tiles
#endif
