#include "synaptile/devices/soma/kernels.hpp"

#include <algorithm>
#include <bit>

#include "synaptile/devices/soma/filter_counts.hpp"
#include "synaptile/devices/soma/series.hpp"

// Vectors without a size cannot be struct members or operands; such processors use NEON.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "synaptile/devices/soma/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace synaptile::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using Floats = hn::CappedTag<float, block_size>;
using Ints = hn::RebindToSigned<Floats>;

using Vector = hn::Vec<Floats>;
constexpr std::uint32_t width = hn::MaxLanes(Floats{});
constexpr int fetches_per_block = 6;

HWY_INLINE Vector all(double value) {
    return hn::Set(Floats{}, static_cast<float>(value));
}
HWY_INLINE Vector load(const Lanes<float>& lanes, std::uint32_t lane) {
    return hn::Load(Floats{}, &lanes[lane]);
}
HWY_INLINE void store(Vector value, Lanes<float>& lanes, std::uint32_t lane) {
    hn::Store(value, Floats{}, &lanes[lane]);
}

template <class Tag>
HWY_INLINE std::uint32_t bits_of(Tag tag, hn::Mask<Tag> mask) {
    std::array<std::uint8_t, 8> bytes{};
    hn::StoreMaskBits(tag, mask, bytes.data());
    return bytes[0] | bytes[1] << 8;
}

HWY_INLINE Vector exprel(Vector x) {
    const auto& c = exprel_terms;
    const Vector x2 = x * x;
    const Vector low =
        hn::MulAdd(x2, hn::MulAdd(x, all(c[3]), all(c[2])), hn::MulAdd(x, all(c[1]), all(c[0])));
    const Vector high =
        hn::MulAdd(x2, hn::MulAdd(x, all(c[7]), all(c[6])), hn::MulAdd(x, all(c[5]), all(c[4])));
    return hn::MulAdd(x2 * x2, high, low);
}

HWY_INLINE const std::int32_t* words_of(const Inlet* inlets) {
    return reinterpret_cast<const std::int32_t*>(inlets);
}

// A current's mean over the window, and bounds on it.
struct Span {
    Vector mean, low, high;
};

HWY_INLINE Span advance_filter(FilterBlock& filter, std::uint32_t lane, float* jumps, float* means,
                               Vector& kicked) {
    const Vector before = load(filter.current, lane);
    const Vector jump = hn::LoadU(Floats{}, jumps);
    const Vector mean = hn::MulAdd(before, load(filter.mean, lane), hn::LoadU(Floats{}, means));
    const Vector low = hn::NegMulAdd(load(filter.decay, lane), mean, before);
    store(before, filter.current_before, lane);
    store(low + jump, filter.current, lane);
    hn::StoreU(all(0), Floats{}, jumps);
    hn::StoreU(all(0), Floats{}, means);
    kicked += jump;
    return {mean, low, before + jump};
}

// The vector form of `level_after` in solver.cpp, where the method is explained.
HWY_INLINE Vector level_after(Vector level, Vector p, Vector q, Vector growth) {
    const Vector guess = growth * hn::NegMulAdd(q * all(0.5), growth, all(1));
    const Vector rise = guess * exprel(guess);
    const Vector residual = hn::MulAdd(q, rise, hn::MulSub(p, guess, growth));
    const Vector correction = hn::MulAdd(rise, residual, residual) / hn::MulAdd(q, rise, all(1));
    return hn::MulAdd(level, rise - correction, level);
}

// Returns the lanes that need the exact solver.
HWY_INLINE std::uint32_t advance_somas(SomaBlock& soma, std::uint32_t lane, const Span& input,
                                       const Span& leak) {
    const Vector zero = all(0);
    const Vector one = all(1);
    const Vector level = load(soma.level, lane);
    const Vector speed = load(soma.speed, lane);
    const Vector floor = load(soma.floor, lane);
    const Vector load_factor = one + level;
    const Vector p = one / load_factor;
    const Vector q = level * p;

    // The slope of y = level + ln(level), times p, is the level's relative growth.
    const Vector scale = speed * p;
    const Vector slope = scale * hn::NegMulAdd(leak.mean, load_factor, hn::Max(input.mean, zero));
    const Vector slope_low = scale * hn::NegMulAdd(leak.high, load_factor, input.low);
    const Vector slope_high = scale * hn::NegMulAdd(leak.low, load_factor, input.high);

    // Taylor's series to third order for how the moving level acts back on y.
    const Vector relaxation = speed * leak.mean * q;
    const Vector third_order = hn::MulSub(hn::NegMulAdd(p, slope, relaxation), all(1.0 / 6), all(0.5));
    const Vector growth = hn::MulAdd(slope * relaxation, third_order, slope);
    const Vector after = hn::Max(level_after(level, p, q, hn::Max(growth, all(-largest_growth))), floor);

    const Vector largest_fall = hn::Min(slope_low, zero);
    const auto may_spike = hn::NegMulAdd(after + after, largest_fall, after) >= load(soma.alarm, lane);
    const auto may_rise = slope_high > zero;
    const auto may_leave_floor = hn::And(may_rise, hn::MulAdd(level, largest_fall, level) < floor);
    const auto input_may_cross_zero = hn::And(input.low<zero, input.high> zero);
    const auto too_fast = hn::Or(hn::Abs(slope) > all(largest_growth), relaxation > all(largest_relaxation));
    const auto moving = hn::Or(may_rise, level > floor);
    const auto unsure = hn::Or(
        hn::Or(may_leave_floor, hn::And(moving, hn::Or(may_spike, hn::Or(too_fast, input_may_cross_zero)))),
        load(soma.alarm, lane) == zero);

    const auto hold = hn::Load(Ints{}, &soma.hold[lane]);
    const auto held = hold > hn::Zero(Ints{});
    const auto last_held = hn::RebindMask(Floats{}, hold == hn::Set(Ints{}, 1));
    hn::Store(hold + hn::VecFromMask(Ints{}, held), Ints{}, &soma.hold[lane]);
    store(level, soma.level_before, lane);
    store(hn::IfThenElse(hn::RebindMask(Floats{}, held), level, after), soma.level, lane);
    return bits_of(Floats{}, hn::Or(hn::AndNot(hn::RebindMask(Floats{}, held), unsure), last_held));
}

// `Counts` is one of those in filter_counts.hpp.
template <class Counts>
HWY_NOINLINE void advance_with(const Counts counts, const BlockMemory& memory,
                               std::span<const std::uint32_t> blocks, std::uint16_t* unsure) {
    const BlockMemory at = memory;  // a copy that the stores below cannot alias
    const void* const* upcoming = at.upcoming.data();
    const void* const* const upcoming_end = upcoming + at.upcoming.size();
    for (const std::uint32_t block : blocks) {
        if (upcoming_end - upcoming >= fetches_per_block) {
#pragma GCC unroll 8
            for (int i = 0; i < fetches_per_block; ++i) __builtin_prefetch(*upcoming++, 0, 2);
        }
        SomaBlock& soma = at.somas[block];
        std::uint32_t unsure_lanes = 0;
#pragma GCC unroll 2
        for (std::uint32_t lane = 0; lane < block_size; lane += width) {
            const Vector dc = load(soma.dc, lane);
            const Vector own_leak = load(soma.leak, lane);
            Span input{dc, dc, dc};
            Span leak{own_leak, own_leak, own_leak};
            Vector kicked = all(0);
            FilterBlock* filter = at.filters + block * counts.size;
            std::size_t slot = block * block_size + lane;
#pragma GCC unroll 3
            for (std::uint32_t f = 0; f < counts.size; ++f, slot += at.stride) {
                const Span part = advance_filter(filter[f], lane, &at.arrivals->jumps[slot],
                                                 &at.arrivals->means[slot], kicked);
                if (f < counts.adding_end) {
                    input = {input.mean + part.mean, input.low + part.low, input.high + part.high};
                } else if (f < counts.subtracting_end) {
                    input = {input.mean - part.mean, input.low - part.high, input.high - part.low};
                } else {
                    leak = {leak.mean + part.mean, leak.low + part.low, leak.high + part.high};
                }
            }
            store(kicked, soma.kicked, lane);
            unsure_lanes |= advance_somas(soma, lane, input, leak) << lane;
        }
        *unsure++ = static_cast<std::uint16_t>(unsure_lanes);
    }
    while (upcoming != upcoming_end) __builtin_prefetch(*upcoming++, 0, 2);
}

}  // namespace

void advance_blocks(const BlockMemory& memory, std::span<const std::uint32_t> blocks, std::uint16_t* unsure) {
    with_counts(memory.filter_set, [&](auto counts) { advance_with(counts, memory, blocks, unsure); });
}

// Copies whole blocks, and then keeps what was due. So the loop seldom branches on the data.
std::size_t collect_bursts(std::span<Burst> bursts, const SynapseWords& synapses, Time window_end,
                           Arrivals& arrivals) {
    const std::int32_t* words = synapses.data();
    auto* inlets = reinterpret_cast<std::int32_t*>(arrivals.inlet.data());
    float* weights = arrivals.weight.data();
    std::int32_t* remaining = arrivals.remaining.data();
    std::size_t size = arrivals.size;
    Burst* unfinished = bursts.data();
    for (const Burst& burst : bursts) {
        const Time origin = burst.origin;
        const auto limit =
            hn::Set(Ints{}, static_cast<std::int32_t>(std::max(window_end - origin, 0ns).count()));
        const std::size_t row_size = burst.row_size;
        const std::int32_t* next = words + burst.next;
        std::size_t left = burst.left;
        std::size_t due = 0;
        do {
            std::uint32_t passed = 0;
#pragma GCC unroll 4
            for (std::size_t lane = 0; lane < block_size; lane += width) {
                const auto ahead = limit - hn::LoadU(Ints{}, next + lane);
                hn::StoreU(ahead, Ints{}, remaining + size + lane);
                hn::StoreU(hn::LoadU(Ints{}, next + row_size + lane), Ints{}, inlets + size + lane);
                hn::StoreU(hn::BitCast(Floats{}, hn::LoadU(Ints{}, next + 2 * row_size + lane)), Floats{},
                           weights + size + lane);
                passed |= bits_of(Ints{}, ahead > hn::Zero(Ints{})) << lane;
            }
            due = std::min<std::size_t>(std::countr_one(passed), left);
            size += due;
            next += due;
            left -= due;
        } while (due == block_size && left > 0);
        *unfinished = {origin, static_cast<std::uint32_t>(next - words), static_cast<std::uint16_t>(left),
                       static_cast<std::uint16_t>(row_size)};
        unfinished += left > 0 ? 1 : 0;
    }
    arrivals.size = size;
    return unfinished - bursts.data();
}

void sum_arrivals(Arrivals& arrivals, Time window) {
    const Vector windows_per_ns = all(1.0 / static_cast<double>(window.count()));
    const std::size_t size = arrivals.size;
    Inlet* inlets = arrivals.inlet.data();
    float* weights = arrivals.weight.data();
    std::int32_t* remaining = arrivals.remaining.data();
    // Events without weight fill the last vector.
    for (std::size_t lane = 0; lane < width; ++lane) {
        inlets[size + lane] = static_cast<Inlet>(lane);
        weights[size + lane] = 0;
        remaining[size + lane] = 0;
    }
    alignas(64) std::array<float, Arrivals::slack> means;
    for (std::size_t first = 0; first < size; first += means.size()) {
        const std::size_t count = std::min(size - first, means.size());
        for (std::size_t i = 0; i < count; i += width) {
            const Vector time =
                hn::ConvertTo(Floats{}, hn::LoadU(Ints{}, remaining + first + i)) * windows_per_ns;
            const Vector fall = hn::ConvertTo(Floats{}, hn::LoadU(Ints{}, words_of(inlets + first + i))) *
                                all(-decay_per_inlet_unit);
            hn::Store(hn::LoadU(Floats{}, weights + first + i) * time * exprel(time * fall), Floats{},
                      &means[i]);
        }
        for (std::size_t i = 0; i < count; i += width) {
#pragma GCC unroll 16
            for (std::size_t lane = 0; lane < width; ++lane) {
                const std::size_t slot = slot_of(inlets[first + i + lane]);
                arrivals.jumps[slot] += weights[first + i + lane];
                arrivals.means[slot] += means[i + lane];
            }
        }
    }
}

std::size_t find_arrivals(const Arrivals& arrivals, std::uint32_t stride, std::uint32_t neuron,
                          std::uint32_t* found) {
    const auto neuron_bits = hn::Set(Ints{}, static_cast<std::int32_t>(stride - 1));
    const auto wanted = hn::Set(Ints{}, static_cast<std::int32_t>(neuron));
    const std::int32_t* inlets = words_of(arrivals.inlet.data());
    const std::size_t size = arrivals.size;
    std::size_t count = 0;
    for (std::size_t first = 0; first < size; first += 64) {
        std::uint64_t matches = 0;
#pragma GCC unroll 16
        for (std::size_t i = 0; i < 64; i += width) {
            const auto neurons = hn::And(hn::LoadU(Ints{}, inlets + first + i), neuron_bits);
            matches |= std::uint64_t{bits_of(Ints{}, neurons == wanted)} << i;
        }
        matches &= UINT64_MAX >> (64 - std::min<std::size_t>(size - first, 64));
        // The first match is written even if there is none, which spares the branch predictor.
        do {
            found[count] = first + std::countr_zero(matches);
            count += matches != 0 ? 1 : 0;
            matches &= matches - 1;
        } while (matches != 0);
    }
    return count;
}

}  // namespace synaptile::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace synaptile {

HWY_EXPORT(advance_blocks);
HWY_EXPORT(collect_bursts);
HWY_EXPORT(sum_arrivals);
HWY_EXPORT(find_arrivals);

void advance_blocks(const BlockMemory& memory, std::span<const std::uint32_t> blocks, std::uint16_t* unsure) {
    HWY_DYNAMIC_DISPATCH(advance_blocks)(memory, blocks, unsure);
}

std::size_t collect_bursts(std::span<Burst> bursts, const SynapseWords& synapses, Time window_end,
                           Arrivals& arrivals) {
    std::size_t most = 0;
    for (const Burst& burst : bursts) most += burst.left;
    arrivals.make_room(most);
    return HWY_DYNAMIC_DISPATCH(collect_bursts)(bursts, synapses, window_end, arrivals);
}

void sum_arrivals(Arrivals& arrivals, Time window) {
    HWY_DYNAMIC_DISPATCH(sum_arrivals)(arrivals, window);
}

std::size_t find_arrivals(const Arrivals& arrivals, std::uint32_t stride, std::uint32_t neuron,
                          std::uint32_t* found) {
    return HWY_DYNAMIC_DISPATCH(find_arrivals)(arrivals, stride, neuron, found);
}

}  // namespace synaptile
#endif
