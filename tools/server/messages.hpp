// Between the protocol's messages and the chip's own types.
#pragma once

#include <cstring>

#include "synaptile/tools/host/chip.hpp"
#include "synaptile/tools/schema/host.pb.h"

namespace synaptile {

[[noreturn]] void refuse_request(std::string cause, std::string remedy);

template <class Value>
std::vector<Value> unpack(const std::string& bytes, const char* field) {
    if (bytes.size() % sizeof(Value) != 0)
        refuse_request(std::string(field) + " ends inside a number",
                       "send " + std::to_string(sizeof(Value)) + " bytes for each");
    std::vector<Value> values(bytes.size() / sizeof(Value));
    if (!bytes.empty()) std::memcpy(values.data(), bytes.data(), bytes.size());
    return values;
}

template <class... Values>
void pack(std::string& bytes, const Values&... values) {
    (bytes.append(reinterpret_cast<const char*>(&values), sizeof values), ...);
}

// A netlist or a program names things in any bytes, and a proto3 string must be UTF-8.
std::string wire_text(const std::string& text);

struct Delivery {
    std::vector<InputEvent> events;
    std::vector<TileInput> tile_inputs;
};
Delivery delivery_of(const wire::Send& send, const Chip& chip);
ChipOptions changed_options(ChipOptions options, const wire::Options& changes);

void describe(const Chip& chip, wire::Description& description);
void describe(const Diagnostic& diagnostic, wire::Error& error);
void append(const Activity& activity, const tiles::TileRecords& records, wire::Activity& message);
void read_totals(const Chip& chip, wire::Totals& totals);

// Each checks the whole request before it changes anything.
void serve(Chip& chip, const wire::BiasRequest& request, wire::Biases& biases);
void serve(Chip& chip, const wire::NeuronRequest& request, wire::Neurons& neurons);
void serve(Chip& chip, const wire::TileRequest& request, std::string& values);

}  // namespace synaptile
