// The last few results of a slow function, shared between threads so that each is worked out once.
#pragma once

#include <deque>
#include <future>
#include <memory>
#include <mutex>
#include <string>

namespace synaptile::study {

template <class Value>
class SharedCache {
public:
    // What `make` throws is kept too, and thrown to every caller.
    template <class Make>
    std::shared_ptr<const Value> get(const std::string& key, Make make) {
        std::promise<std::shared_ptr<const Value>> promise;
        std::unique_lock lock(mutex_);
        for (const auto& [known, result] : entries_) {
            if (known != key) continue;
            const Result awaited = result;
            lock.unlock();
            return awaited.get();
        }
        const Result result = entries_.emplace_front(key, promise.get_future().share()).second;
        if (entries_.size() > capacity) entries_.pop_back();
        lock.unlock();
        try {
            promise.set_value(std::make_shared<const Value>(make()));
        } catch (...) {
            promise.set_exception(std::current_exception());
        }
        return result.get();
    }

private:
    // Trials start in order, so only neighbours are wanted at once.
    static constexpr std::size_t capacity = 3;
    using Result = std::shared_future<std::shared_ptr<const Value>>;

    std::mutex mutex_;
    std::deque<std::pair<std::string, Result>> entries_;
};

}  // namespace synaptile::study
