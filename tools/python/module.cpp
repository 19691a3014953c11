// The Python package's native half. It speaks the host protocol, so that one client serves a chip in this
// process and a chip behind a server.
#include <google/protobuf/descriptor.pb.h>
#include <google/protobuf/text_format.h>
#include <nanobind/nanobind.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>

#include "synaptile/netlists/program_file.hpp"
#include "synaptile/netlists/source/netlist_source.hpp"
#include "synaptile/tools/output_file.hpp"
#include "synaptile/tools/schema/host.pb.h"
#include "synaptile/tools/server/protocol.hpp"
#include "synaptile/tools/server/session.hpp"

namespace nb = nanobind;

namespace synaptile {
namespace {

nb::bytes bytes_of(const std::string& text) {
    return nb::bytes(text.data(), text.size());
}
std::string_view view_of(const nb::bytes& bytes) {
    return {bytes.c_str(), bytes.size()};
}

template <class Work>
decltype(auto) without_gil(Work work) {
    const nb::gil_scoped_release released;
    return work();
}

void raise_input_error(const std::exception_ptr& thrown, void* /*payload*/) {
    try {
        std::rethrow_exception(thrown);
    } catch (const InputError& error) {
        const nb::object raised = nb::module_::import_("synaptile._wire")
                                      .attr("error_of")(bytes_of(error_response(error.diagnostic())));
        PyErr_SetObject(raised.type().ptr(), raised.ptr());
    }
}

nb::bytes protocol_schema() {
    google::protobuf::FileDescriptorProto schema;
    wire::Request::descriptor()->file()->CopyTo(&schema);
    return bytes_of(schema.SerializeAsString());
}

std::string netlist_text(const nb::bytes& source, const std::string& name) {
    std::string text;
    google::protobuf::TextFormat::Printer printer;
    printer.SetUseShortRepeatedPrimitives(true);
    printer.SetUseUtf8StringEscaping(true);
    printer.PrintToString(parse_netlist(std::string(view_of(source)), name).message, &text);
    return text;
}

std::pair<nb::bytes, std::string> compile_netlist(const nb::bytes& source, const std::string& name) {
    const auto [program, report] = without_gil([text = view_of(source), &name] {
        const Compilation compiled = compile(check_netlist(parse_netlist(std::string(text), name)));
        return std::pair(encode_program(compiled.program), report_json(compiled.report));
    });
    return {bytes_of(program), report};
}

}  // namespace
}  // namespace synaptile

NB_MODULE(_core, module) {
    using namespace synaptile;
    nb::register_exception_translator(raise_input_error);
    module.attr("version") = SYNAPTILE_VERSION;
    module.attr("protocol_version") = protocol_version;
    module.attr("most_frame_bytes") = most_frame_bytes;
    module.def("protocol_schema", protocol_schema);
    module.def("netlist_text", netlist_text);
    module.def("compile", compile_netlist);
    module.def("write_file", [](const std::string& path, const nb::bytes& contents) {
        write_file(path, view_of(contents));
    });

    nb::class_<Session>(module, "Session")
        .def("__init__",
             [](Session* self, unsigned threads) {
                 new (self) Session({.options = {.threads = threads}, .files = FileAccess::allowed});
             })
        .def("answer", [](Session& session, const nb::bytes& request) {
            return bytes_of(without_gil(
                [&, bytes = view_of(request)]() -> const std::string& { return session.answer(bytes); }));
        });
}
