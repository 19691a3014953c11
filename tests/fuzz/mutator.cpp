#include "fuzz/mutator.hpp"

#include <google/protobuf/text_format.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "synaptile/netlists/schema/range.pb.h"

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" std::size_t LLVMFuzzerMutate(char* bytes, std::size_t size, std::size_t most);

namespace synaptile::fuzz {
namespace {

namespace pb = google::protobuf;
using Field = pb::FieldDescriptor;

class Mutator {
public:
    explicit Mutator(unsigned seed) : random_(seed) {}

    std::size_t below(std::size_t bound) { return random_() % bound; }

    void change(pb::Message& message) {
        const pb::Descriptor& type = *message.GetDescriptor();
        const pb::Reflection& access = *message.GetReflection();
        if (type.field_count() == 0) return;
        std::vector<const Field*> given;
        access.ListFields(message, &given);
        const Field* field = !given.empty() && below(2) == 0
                                 ? given[below(given.size())]
                                 : type.field(static_cast<int>(below(type.field_count())));
        if (below(16) == 0) return access.ClearField(&message, field);
        if (!field->is_repeated())
            return field->message_type() != nullptr ? change(*access.MutableMessage(&message, field))
                                                    : assign(message, field);

        const int size = access.FieldSize(message, field);
        const int chosen = static_cast<int>(below(std::max(size, 1)));
        const bool grows = size == 0 || below(5) == 0;
        if (field->message_type() == nullptr) {
            assign(message, field);
            if (grows) return;
            access.SwapElements(&message, field, chosen, size);
            access.RemoveLast(&message, field);
        } else if (grows) {
            pb::Message& added = *access.AddMessage(&message, field);
            if (size > 0) added.CopyFrom(access.GetRepeatedMessage(message, field, chosen));
            change(added);
        } else {
            change(*access.MutableRepeatedMessage(&message, field, chosen));
        }
    }

    // Names refer to one another, so a string is often taken from elsewhere in the message.
    void note_strings(const pb::Message& message) {
        const pb::Reflection& access = *message.GetReflection();
        std::vector<const Field*> given;
        access.ListFields(message, &given);
        for (const Field* field : given) {
            const bool many = field->is_repeated();
            for (int at = 0; at < (many ? access.FieldSize(message, field) : 1); ++at) {
                if (field->message_type() != nullptr)
                    note_strings(many ? access.GetRepeatedMessage(message, field, at)
                                      : access.GetMessage(message, field));
                if (field->cpp_type() == Field::CPPTYPE_STRING)
                    strings_.push_back(many ? access.GetRepeatedString(message, field, at)
                                            : access.GetString(message, field));
            }
        }
    }

private:
    // Often an end of the field's range, or else of its type's.
    double number_for(const Field& field) {
        const schema::Range& range = field.options().GetExtension(schema::range);
        switch (below(8)) {
            case 0:
                return range.above_min() ? range.min() + 1e-300 : range.min();
            case 1:
                return range.max();
            case 2:
                return std::array<double, 6>{-1, -INFINITY, NAN, 1e300, 1e-300, 0x1p31}[below(6)];
            case 3:
            case 4:
                return std::clamp(std::pow(10, static_cast<double>(below(96)) / 4 - 12), range.min(),
                                  range.max());
            default:
                return static_cast<double>(below(below(2) == 0 ? 4 : 34));
        }
    }

    template <class Whole>
    Whole whole_for(const Field& field) {
        const double value = number_for(field);
        if (value >= static_cast<double>(std::numeric_limits<Whole>::max()))
            return std::numeric_limits<Whole>::max();
        return value > static_cast<double>(std::numeric_limits<Whole>::min())
                   ? static_cast<Whole>(value)
                   : std::numeric_limits<Whole>::min();
    }

    // Appends to a repeated field.
    void assign(pb::Message& message, const Field* field) {
        using Access = pb::Reflection;
        const auto store = [&]<class Value>(Value value,
                                            void (Access::*set)(pb::Message*, const Field*, Value) const,
                                            void (Access::*add)(pb::Message*, const Field*, Value) const) {
            (message.GetReflection()->*(field->is_repeated() ? add : set))(&message, field, std::move(value));
        };
        switch (field->cpp_type()) {
            case Field::CPPTYPE_DOUBLE:
                return store(number_for(*field), &Access::SetDouble, &Access::AddDouble);
            case Field::CPPTYPE_FLOAT:
                return store(static_cast<float>(number_for(*field)), &Access::SetFloat, &Access::AddFloat);
            case Field::CPPTYPE_INT32:
                return store(whole_for<std::int32_t>(*field), &Access::SetInt32, &Access::AddInt32);
            case Field::CPPTYPE_INT64:
                return store(whole_for<std::int64_t>(*field), &Access::SetInt64, &Access::AddInt64);
            case Field::CPPTYPE_UINT32:
                return store(whole_for<std::uint32_t>(*field), &Access::SetUInt32, &Access::AddUInt32);
            case Field::CPPTYPE_UINT64:
                return store(whole_for<std::uint64_t>(*field), &Access::SetUInt64, &Access::AddUInt64);
            case Field::CPPTYPE_BOOL:
                return store(below(2) == 0, &Access::SetBool, &Access::AddBool);
            case Field::CPPTYPE_ENUM: {
                const pb::EnumDescriptor& values = *field->enum_type();
                return store(values.value(static_cast<int>(below(values.value_count()))), &Access::SetEnum,
                             &Access::AddEnum);
            }
            default: {
                std::string text = !field->is_repeated() && below(2) == 0
                                       ? message.GetReflection()->GetString(message, field)
                                       : strings_[below(strings_.size())];
                if (below(2) == 0) text = with_bytes_changed(text, text.size() + 16);
                return store(text, &Access::SetString, &Access::AddString);
            }
        }
    }

    std::mt19937 random_;
    std::vector<std::string> strings_{"cells"};
};

// Changes one frame, or a copy of it that is put in another place.
std::optional<std::string> with_frame_changed(std::string_view input, pb::Message& message,
                                              Mutator& mutator) {
    Inputs frames;
    while (input.size() >= 4) {
        frames.emplace_back(input.substr(
            4, static_cast<unsigned char>(input[2]) << 8 | static_cast<unsigned char>(input[3])));
        input.remove_prefix(4 + frames.back().size());
        if (message.ParseFromString(frames.back())) mutator.note_strings(message);
    }
    if (frames.size() < 2) return std::nullopt;
    const auto after_hello = [&] {
        return frames.begin() + 1 + static_cast<int>(mutator.below(frames.size() - 1));
    };
    auto chosen = after_hello();
    if (frames.size() < 10 && mutator.below(4) == 0)
        chosen = frames.insert(after_hello(), std::string(*chosen));
    if (!message.ParseFromString(*chosen)) message.Clear();
    mutator.change(message);
    *chosen = message.SerializeAsString();
    std::string bytes;
    for (const std::string& frame : frames) bytes += framed(frame);
    return bytes;
}

}  // namespace

std::string with_bytes_changed(std::string bytes, std::size_t most) {
    const std::size_t size = std::min(bytes.size(), most);
    bytes.resize(most);
    bytes.resize(LLVMFuzzerMutate(bytes.data(), size, most));
    return bytes;
}

std::optional<std::string> with_field_changed(const Target& target, const std::string& input, unsigned seed) {
    if (target.encoding == Encoding::none) return std::nullopt;
    const pb::LogSilencer silencer;
    const pb::Descriptor* type =
        pb::DescriptorPool::generated_pool()->FindMessageTypeByName(target.message_type);
    const std::unique_ptr<pb::Message> message(
        pb::MessageFactory::generated_factory()->GetPrototype(type)->New());
    Mutator mutator(seed);
    if (target.encoding == Encoding::frames) return with_frame_changed(input, *message, mutator);

    const bool is_text = target.encoding == Encoding::text;
    if (!(is_text ? pb::TextFormat::ParseFromString(input, message.get()) : message->ParseFromString(input)))
        return std::nullopt;
    mutator.note_strings(*message);
    mutator.change(*message);
    return is_text ? message->ShortDebugString() : message->SerializeAsString();
}

}  // namespace synaptile::fuzz
