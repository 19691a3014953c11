#include <gtest/gtest.h>

#include <algorithm>

#include "fuzz/targets.hpp"
#include "support/files.hpp"

namespace synaptile::fuzz {
namespace {

class FuzzTarget : public ::testing::TestWithParam<std::size_t> {
protected:
    const Target target_ = all_targets()[GetParam()];
};

// A seed that is refused would leave the fuzzer outside the code that it is meant to reach.
TEST_P(FuzzTarget, TakesItsSeeds) {
    for (const std::string& seed : target_.seeds()) {
        const Diagnostic refusal = testing::refusal_of([&] { target_.run(seed); });
        EXPECT_EQ(refusal.code, "none") << refusal.text() << '\n' << seed.substr(0, 60);
    }
}

// Each input is called TARGET.FAULT.OUTCOME, where the outcome is "ok" or the code of the refusal.
TEST(FuzzInputs, ThatOnceMetAFaultHaveTheirOutcomes) {
    const std::vector<Target> targets = all_targets();
    for (const auto& file : std::filesystem::directory_iterator(testing::source_path("tests/fuzz/inputs"))) {
        const std::filesystem::path name = file.path().filename();
        SCOPED_TRACE(name);
        const auto target = std::ranges::find(targets, name.stem().stem().string(), &Target::name);
        ASSERT_NE(target, targets.end());
        EXPECT_EQ('.' + outcome_of(*target, testing::contents(file)), name.extension());
    }
}

INSTANTIATE_TEST_SUITE_P(Each, FuzzTarget, ::testing::Range<std::size_t>(0, all_targets().size()),
                         [](const auto& each) {
                             std::string name = all_targets()[each.param].name;
                             std::ranges::replace(name, '-', '_');
                             return name;
                         });

}  // namespace
}  // namespace synaptile::fuzz
