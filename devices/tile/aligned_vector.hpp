// A vector that starts on a cache line, so that no load of a kernel straddles two.
#pragma once

#include <new>
#include <vector>

namespace synaptile::tiles {

template <class Value>
struct LineAllocator {
    using value_type = Value;
    static constexpr std::align_val_t line{64};

    Value* allocate(std::size_t count) {
        return static_cast<Value*>(::operator new(count * sizeof(Value), line));
    }
    void deallocate(Value* values, std::size_t /*count*/) { ::operator delete(values, line); }
    bool operator==(const LineAllocator&) const = default;
};

template <class Value>
using AlignedVector = std::vector<Value, LineAllocator<Value>>;

}  // namespace synaptile::tiles
