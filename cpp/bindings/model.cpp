#include "bindings/bindings.h"
#include "model/pairwise.h"
#include "support/cgroups.h"
#include "support/memory.h"

namespace blockdai {
namespace {

// A read-only array that keeps `owner` alive.
template <class Shown, class T>
py::array view_of(const std::vector<T>& values, py::handle owner) {
  static_assert(sizeof(Shown) == sizeof(T));
  py::array_t<Shown> array(values.size(), reinterpret_cast<const Shown*>(values.data()), owner);
  array.attr("setflags")("write"_a = false);
  return array;
}

}  // namespace

void bind_model(py::module_& module) {
  py::class_<FactorGraph>(module, "Model")
      .def(py::init([](const Array<Index>& cardinalities, bool is_log, size_t factors,
                       size_t variables, size_t entries) {
        FactorGraph graph{.cardinalities = to_vector(cardinalities), .is_log = is_log};
        graph.scopes.offsets.reserve(factors + 1);
        graph.tables.offsets.reserve(factors + 1);
        graph.scopes.values.reserve(variables);
        graph.tables.values.reserve(entries);
        return graph;
      }))
      .def("add_rows",
           [](FactorGraph& graph, const Array<std::int64_t>& arities, const Array<Index>& variables,
              const Array<std::int64_t>& sizes, const Array<double>& entries) {
             const auto append = [](auto& rows, const auto& lengths, const auto& values) {
               for (py::ssize_t r = 0; r < lengths.size(); ++r)
                 rows.offsets.push_back(rows.offsets.back() + lengths.data()[r]);
               rows.values.insert(rows.values.end(), values.data(), values.data() + values.size());
               if (rows.offsets.back() != rows.values.size())
                 throw py::value_error("the rows do not match their lengths");
             };
             append(graph.scopes, arities, variables);
             append(graph.tables, sizes, entries);
           })
      .def("set_sharing",
           [](FactorGraph& graph, const Array<Index>& rows, const Array<double>& powers,
              const Array<std::uint8_t>& forms) {
             graph.rows = to_vector(rows);
             graph.powers = to_vector(powers);
             for (const std::uint8_t form : to_vector(forms))
               graph.forms.push_back(std::min(static_cast<Form>(form), Form::kClause));
           })
      .def("sharing",
           [](py::object self) {
             const auto& graph = self.cast<const FactorGraph&>();
             return py::make_tuple(view_of<Index>(graph.rows, self),
                                   view_of<double>(graph.powers, self),
                                   view_of<std::uint8_t>(graph.forms, self));
           })
      .def("validate", [](const FactorGraph& graph) { Released().run([&] { graph.validate(); }); })
      .def("log_score", [](const FactorGraph& graph,
                           const Array<Index>& states) { return graph.log_score(states); })
      .def_readonly("is_log", &FactorGraph::is_log)
      .def_readwrite("score_floor", &FactorGraph::score_floor)
      .def("arrays", [](py::object self) {
        const auto& graph = self.cast<const FactorGraph&>();
        return py::make_tuple(view_of<Index>(graph.cardinalities, self),
                              view_of<std::int64_t>(graph.scopes.offsets, self),
                              view_of<Index>(graph.scopes.values, self),
                              view_of<std::int64_t>(graph.tables.offsets, self),
                              view_of<double>(graph.tables.values, self));
      });
  module.def("default_max_memory", default_max_memory);
  module.def("cpu_quota", [] { return own_cgroup_limits().cpus; });
  module.def("pairwise_model", [](Index count, Index states, const py::array& unary,
                                  const Array<Index>& ends, const Array<double>& tables,
                                  const Array<double>& powers, bool is_log) {
    const auto build = [&]<class T>(const Array<T>& fields) {
      return pairwise_model(count, states, Span<const T>(fields), ends, tables, powers, is_log);
    };
    return py::isinstance<Array<float>>(unary)   ? build(Array<float>(unary))
           : py::isinstance<Array<Index>>(unary) ? build(Array<Index>(unary))
                                                 : build(Array<double>(unary));
  });
}

}  // namespace blockdai
