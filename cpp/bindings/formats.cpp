#include "bindings/bindings.h"
#include "formats/cnf.h"
#include "formats/fg.h"
#include "formats/qubo.h"
#include "formats/uai.h"
#include "formats/wcsp.h"

namespace blockdai {

void bind_formats(py::module_& module) {
  module.def("read_uai", [](std::string_view source, bool is_log) {
    return Released().run([&] { return read_uai(source, is_log); });
  });
  module.def("read_fg", [](std::string_view source) {
    FgModel model = Released().run([&] { return read_fg(source); });
    return py::make_tuple(std::move(model.graph), to_array(std::move(model.labels)));
  });
  module.def("read_wcsp", [](std::string_view source) {
    return Released().run([&] { return read_wcsp(source); });
  });
  module.def("read_cnf", [](std::string_view source) {
    return Released().run([&] { return read_cnf(source); });
  });
  module.def("read_qubo", [](std::string_view source) {
    return Released().run([&] { return read_qubo(source); });
  });
  module.def("write_uai", [](const FactorGraph& graph) {
    return py::bytes(Released().run([&] { return write_uai(graph); }));
  });
  module.def("write_fg", [](const FactorGraph& graph, const std::vector<std::int64_t>& labels) {
    return py::bytes(Released().run([&] { return write_fg(graph, labels); }));
  });
}

}  // namespace blockdai
