#include "netlists/tiles/bench.hpp"

namespace synaptile::testing {
namespace {

struct Case {
    std::string netlist, code, words;
};

void expect_all(const std::string& prefix, const std::vector<Case>& cases) {
    for (const Case& bad : cases)
        expect_refusal([&] { parse_network(prefix + bad.netlist, "bad.txtpb"); }, bad.code, bad.words);
}

TEST(TileRefusals, Tiles) {
    expect_all(
        "",
        {
            {"\ntile { inputs: 1 size: 2 weights { values: [-3, 2] } }", "weight-range",
             "bad.txtpb:2: tile \"tile\": its weights need -3 to 2, and devices of 1.5 to 4.5 mS with "
             "feedback_ohm 333.3 give -1 to 1"},
            {"tile { inputs: 1 weights { constant: -1 fixed: true } hardware { synapse: SINGLE } }",
             "weight-range", "single resistor"},
            {"tile { inputs: 2 weights { values: [1, 1, 1] } }", "size-mismatch", "need 2 weights"},
            {"tile { inputs: 2 weights { first_input: 2 } }", "out-of-range", "reach input 2"},
            {"tile { inputs: 1 weights { values: 1 constant: 1 } }", "conflict", "another source"},
            {"tile { size: 3 bias: [1, 2] }", "size-mismatch", "bias has 2"},
            {"tile {} tile {}", "duplicate-name", "is taken"},
            {"tile { inputs: 1 clock_hz: 1e7 }", "out-of-range", "a read takes"},
            {"tile { inputs: 100000 size: 100000 }", "too-large", "synapses"},
            {"tile { inputs: 100 size: 100 hardware { array { inputs: 1 outputs: 1 } } }", "too-large",
             "10000 arrays"},
            {"tile { inputs: 300 size: 300 hardware { array { row_segment_ohm: 1 } } }", "too-large",
             "wire resistance"},
            {"tile { playback {} }", "missing-field", "no pattern"},
            {"tile { inputs: 1 playback { pattern { values: 1 } } }", "conflict", "no inputs"},
            {"tile { size: 2 playback { pattern { values: 1 } } }", "size-mismatch", "for 2 channels"},
            {"tile { playback { pattern { values: 1 } cue { pattern: 1 } } }", "out-of-range",
             "pattern 1 of 1"},
            {"tile { playback { pattern { values: 1 last_frame: 2 } } }", "out-of-range", "frames 1 to 2"},
            {"tile { size: 9 playback { pattern { bits: 'abc' } } }", "size-mismatch", "a frame takes 2"},
            {"tile { playback { pattern { bits: 'a' values: 1 } } }", "conflict", "bits and other"},
            {"tile { size: 5 k_winners { group: 2 } }", "size-mismatch", "groups of 2"},
            {"tile { size: 4 inputs: 5 and_latch { places: 2 } }", "size-mismatch", "5 inputs"},
            {"tile { size: 2 inputs: 1 delay {} }", "size-mismatch", "1 inputs and 2 outputs"},
            {"tile { inputs: 1 delay {} weights {} }", "conflict", "no crossbar"},
            {"tile { hardware { neuron_bits: 8 neuron_fraction_bits: 8 } }", "out-of-range", "fraction bits"},
            {"tile { hardware { read_v: 2 } }", "out-of-range", "switch above 1 V"},
            {"tile { hardware { adc { low: 1 high: 1 } } }", "out-of-range", "ADC's range"},
            {"tile { hardware { device { min_siemens: 1 } } }", "out-of-range", "device's range"},
            {"tile { hardware { device { threshold_v: 2 } } }", "out-of-range", "do not pass"},
            {"tile { hardware { device { levels: 1 } } }", "out-of-range", "1 level"},
            {"tile { hardware { device { stuck_low_probability: 0.6 stuck_high_probability: 0.6 } } }",
             "out-of-range", "more than 1"},
            {"tile { hardware { device { reset_midpoint_v: 1 } } }", "conflict", "only an HFO2"},
            {"tile { hardware { device { kind: TABLE } } }", "bad-table", "rising set train"},
        });
}

TEST(TileRefusals, LinksLearningAndScores) {
    expect_all(
        "input { name: 'in' size: 1 } population { name: 'cells' size: 1 } tile { name: 'a' size: 2 inputs: "
        "2 } tile { name: 'b' size: 3 record_every: 2 record_winners: false }",
        {
            {"link { source: 'aa' target: 'b' }", "unknown-name", "\"aa\" is no tile"},
            {"link { source: 'a' }", "missing-field", "no target"},
            {"link { source: 'b' target: 'a' }", "size-mismatch", "room for 2"},
            {"link { source: 'a' target: 'in' }", "size-mismatch", "reaches channel 1"},
            {"link { source: 'a' target: 'cells' }", "bad-link", "is a population"},
            {"link { source: 'a' target: 'b' neuron: 1 }", "conflict", "`neuron` means nothing"},
            {"link { source: 'cells' target: 'b' outputs: 1 }", "conflict", "`outputs` means nothing"},
            {"link { source: 'a' target: 'b' first_output: 2 }", "out-of-range", "output 2 of 2"},
            {"link { source: 'a' target: 'b' port: ENABLE neuron: 2 }", "out-of-range", "neuron 2 of 2"},
            {"link { source: 'a' target: 'b' port: GATE } link { source: 'b' target: 'a' port: GATE }",
             "bad-link", "a <- b <- a"},
            {"link { source: 'a' target: 'b' port: GATE } link { source: 'a' target: 'b' port: GATE }",
             "bad-link", "has a gate"},
            {"tile {} link { source: 'tile' target: 'in' } link { source: 'in' target: 'b' }", "bad-link",
             "that a tile drives"},
            {"learning {}", "missing-field", "no rule"},
            {"learning { rls { readout: 'a' teacher: 'b' } }", "size-mismatch", "\"b\" has 3"},
            {"learning { rls { readout: 'a' teacher: 'a' recurrent: 'a' } }", "bad-link", "trained twice"},
            {"learning { rls { readout: 'a' teacher: 'a' recurrent: 'b' } }", "size-mismatch", "needs 2"},
            {"learning { hebbian { tile: 'a' } }", "conflict", "k_winners"},
            {"learning { prototype { tile: 'c' } }", "unknown-name", "\"c\" is no tile"},
            {"learning { pruning {} }", "missing-field", "no layer"},
            {"learning { pruning { layer { tile: 'a' } task { labels { tile: 'b' output: 3 } } } }",
             "out-of-range", "output 3"},
            {"score {}", "missing-field", "no measure"},
            {"score { recall { source { tile: 'b' } } }", "conflict", "records no winners"},
            {"score { recall { source { tile: 'a' labels: 'x' } } }", "size-mismatch", "names 1 outputs"},
            {"score { tracking { output: 'a' target: 'a' } }", "conflict", "step for step"},
            {"score { accuracy { output: 'a' labels { tile: 'b' } } }", "conflict", "every label"},
            {"score { recall { source { tile: 'a' } } } score {}", "duplicate-name", "another score"},
        });
}

TEST(TileRefusals, Circuits) {
    expect_all(
        "", {
                {"hcsm {}", "missing-field", "no sequence"},
                {"hcsm { sequence: ['a', 'b', 'c'] chunk_sizes: 2 }", "size-mismatch", "hold 2 items"},
                {"hcsm { sequence: ['a', 'b', 'c'] chunk { items: 2 } }", "size-mismatch", "hold 2 items"},
                {"hcsm { sequence: ['a', 'b', 'c', 'd', 'e', 'f'] chunk_sizes: 6 }", "weight-range",
                 "1.5 to 4.5 mS give 3"},
                {"rls {}", "missing-field", "no target"},
                {"rls { target { harmonics: 1 } target { values: [1, 2] channels: 2 } }", "size-mismatch",
                 "another 2"},
                {"rls { target { bits: 'a' } }", "conflict", "playback tile only"},
                {"chialvo_bak {}", "missing-field", "task_file"},
                {"chialvo_bak { example { inputs: 1 } }", "missing-field", "a label"},
                {"chialvo_bak { example { inputs: 1 label: 'a' } example { inputs: [1, 0] label: 'b' } }",
                 "size-mismatch", "has 2 inputs"},
                {"htm { synthetic {} }", "missing-field", "no words"},
                {"htm { words: 'a' }", "missing-field", "test needs images"},
                {"htm { synthetic {} sentences: 'un café' }", "bad-word",
                 "\"café\" has the unknown letter \"é\""},
                {"htm { synthetic {} words: '' }", "bad-word", "has 0 letters"},
                {"htm { synthetic {} sentences: 'to be' ask: 'to me' }", "bad-word", "unknown word \"me\""},
                {"htm { words: 'a' alphabet: 'aba' }", "bad-word", "this \"a\""},
                {"htm { synthetic {} words: 'a' unknown_words: 'a' }", "conflict", "both stored and unknown"},
                {"htm { synthetic {} words: 'a' test {} }", "conflict", "need no files"},
            });
}

}  // namespace
}  // namespace synaptile::testing
