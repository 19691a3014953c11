// A client's bytes, through the server's framing and a session. The socket is a pair within this process.
#include <google/protobuf/text_format.h>
#include <sys/socket.h>

#include <boost/asio/io_context.hpp>

#include "fuzz/netlists.hpp"
#include "synaptile/tools/schema/host.pb.h"
#include "synaptile/tools/server/frame_socket.hpp"
#include "synaptile/tools/server/protocol.hpp"
#include "synaptile/tools/server/session.hpp"

namespace synaptile::fuzz {
namespace {

// The server's end of a connection on which a client has sent these bytes and left.
boost::asio::ip::tcp::socket connection_with(std::string_view bytes) {
    static boost::asio::io_context context;
    std::array<int, 2> ends{};
    require(::socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data()) == 0, "there are sockets left");
    ::send(ends[0], bytes.data(), bytes.size(), MSG_DONTWAIT);
    ::close(ends[0]);
    return {context, boost::asio::ip::tcp::v4(), ends[1]};
}

// A session would spend its tenth of a second on each of these.
bool takes_long(std::string_view frame) {
    const google::protobuf::LogSilencer silencer;
    wire::Request request;
    if (!request.ParseFromString(std::string(frame))) return false;
    const double speed = request.pace().speed();
    const Time end{request.run().until_ns()};
    return (end > 5ms && end <= last_time) || (speed >= 1e-6 && speed <= 1e6 && speed != 1);
}

// It goes on after a refusal, as a server does, and throws the first at the end.
void converse(std::string_view input) {
    static const auto design = std::make_shared<const Design>(parse_design(small_netlists().front(), "net"));
    const std::atomic<bool> stopping = false;
    FrameSocket frames(connection_with(input), stopping);
    Session session({.design = design, .token = "key"});
    std::optional<Diagnostic> refusal;
    for (std::string_view frame;
         frames.read(frame, most_frame_bytes, 10s, {}) == FrameSocket::Status::done;) {
        if (takes_long(frame)) continue;
        wire::Response response;
        require(response.ParseFromString(session.answer(frame)), "a client can read each response");
        if (const wire::Error& error = response.error(); response.has_error() && !refusal)
            refusal = {error.code(), {}, error.object(), error.cause(), error.remedy()};
        if (!session.is_open()) break;
    }
    if (refusal) throw InputError(*refusal);
}

std::string conversation(const Inputs& requests) {
    wire::Request request;
    request.mutable_hello()->set_version(protocol_version);
    request.mutable_hello()->set_token("key");
    std::string bytes = framed(request.SerializeAsString());
    for (const std::string& text : requests) {
        require(google::protobuf::TextFormat::ParseFromString(text, &request), "this is a request: " + text);
        bytes += framed(request.SerializeAsString());
    }
    return bytes;
}

Inputs conversations() {
    const std::string run = "run { until_ns: 1200000 }";
    const std::string run_on = "run { until_ns: 2500000 }";
    return {
        conversation(
            {R"(send { events { input: "in" times_ns: "\1\1\0\0\0\0\0\0" channels: "\2\0\0\0\0\0\0\0" }
                               tile_values { tile: "tile" time_ns: 5 values: "\0\0\0?\0\0\0?\0\0\0?" } })",
             run, "snapshot {}", "finish {}", "read_totals {}"}),
        conversation(
            {run, R"(bias { target { population: "cells" } name: "SOIF_LEAK_N" code { coarse: 1 fine: 9 } })",
             R"(bias { target { places {} } name: "SOIF_GAIN_N" current_pa: 100 })", run_on,
             R"(reset { keep_changes: true options { mismatch: "0.1" step_ns: 250000 } })", run}),
        conversation(
            {run, R"(neuron { target { population: "cells" members: 1 } latches { key: "so_dc" value: false }
                                      cam { number: 9 tag: 1 dendrite: "gaba" weight_bits: 1 }
                                      sram { entries { tag: 1 core_mask: 1 } } read_memories: true })",
             run_on}),
        conversation(
            {run,
             R"(add { contents: "population { name: 'b' } projection { source: 'cells' target: 'b' }" })",
             run_on, "describe {}"}),
        conversation({run, R"(tile { tile: "tile" pulse { device { input: 1 } volts: 2 width_ns: 1000 } })",
                      run_on, R"(tile { tile: "tile" measure { output: 1 side: 1 } })"}),
        conversation({R"(load { source { contents: "tile { inputs: 3 size: 2 }" } })", run,
                      R"(tile { tile: "tile" write_weights: "\0\0\0?\0\0\0?\0\0\0?\0\0\0?\0\0\0?\0\0\0?" })",
                      "run { until_ns: 5000000 }", R"(tile { tile: "tile" read_weights {} })",
                      "save_tiles {}"}),
        conversation({R"(load { source { contents: "population {}" name: "net" } ideal: true })",
                      "pace { speed: 1 }", run})};
}

}  // namespace

Target server_target() {
    return {"server", converse, conversations, Encoding::frames, "synaptile.wire.Request"};
}

}  // namespace synaptile::fuzz
