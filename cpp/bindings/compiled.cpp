#include "bindings/questions.h"

#include "inference/compiled.h"
#include "inference/pairwise_tape.h"

namespace blockdai {
namespace {

template <class T>
Span<T> span_of(py::array_t<T>& array) {
  return {array.mutable_data(), static_cast<size_t>(array.size())};
}

// The marginals, each log Z if `wants_log_z`, and the rows that are impossible and rounded.
py::tuple fill(const Compiled& compiled, const Cases& cases, FlatQuestion flat, bool wants_log_z) {
  const Question question = to_question(std::move(flat));
  size_t width = 0;
  for (const Index v : question.variables(compiled.model)) width += compiled.model.cardinalities[v];
  py::array_t<double> marginals({cases.count, width}), log_z(wants_log_z ? cases.count : 0);
  std::vector<Verdict> verdicts(cases.count);
  const CaseRows rows{span_of(marginals), span_of(log_z), verdicts};
  Released().run([&] { compiled.fill(cases, question, rows); });
  std::vector<size_t> impossible, rounded;
  for (size_t i = 0; i < cases.count; ++i) {
    if (verdicts[i] == Verdict::kImpossible) impossible.push_back(i);
    if (verdicts[i] == Verdict::kRounded) rounded.push_back(i);
  }
  return py::make_tuple(marginals, log_z, impossible, rounded);
}

}  // namespace

void bind_compiled(py::module_& module) {
  py::class_<Compiled>(module, "Compiled")
      .def(py::init([](const FactorGraph& model, const Request& request) {
             return Released().run([&] { return std::make_unique<Compiled>(model, request); });
           }),
           py::keep_alive<1, 2>())
      .def("infer",
           [](const Compiled& compiled, FlatEvidence evidence, FlatQuestion question) {
             return to_tuple(Released().run([&] {
               return compiled.infer(to_evidence(std::move(evidence)),
                                     to_question(std::move(question)));
             }));
           })
      .def("of_states",
           [](const Compiled& compiled, const Array<Index>& states, FlatQuestion question,
              bool wants_log_z) {
             return fill(compiled, {static_cast<size_t>(states.shape(0)), states},
                         std::move(question), wants_log_z);
           })
      .def("of_evidence", [](const Compiled& compiled, std::vector<FlatEvidence> flat,
                             FlatQuestion question, bool wants_log_z) {
        const std::vector<Evidence> cases = to_evidence(std::move(flat));
        return fill(compiled, {.count = cases.size(), .evidence = cases}, std::move(question),
                    wants_log_z);
      });

  py::class_<PairwiseTape>(module, "PairwiseTape")
      .def_static("of",
                  [](Index count, Index states, const Array<Index>& ends, bool shares_table,
                     bool has_gates) {
                    return Released().run([&] {
                      return PairwiseTape::of(count, states, ends, shares_table, has_gates,
                                              default_max_memory());
                    });
                  })
      .def("run", [](const PairwiseTape& tape, const Array<double>& weights,
                     const Array<double>& directions, int threads) {
        const py::ssize_t items = weights.shape(0), width = tape.tape.inputs;
        if (weights.size() != items * width ||
            (directions.size() > 0 && directions.size() != weights.size()))
          throw ModelError("the weights do not fit the tape");
        py::array_t<double> log_z(items), chances({items, width});
        const Span<double> logs = span_of(log_z), out = span_of(chances);
        Released().run([&] { tape.run(weights, directions, logs, out, threads); });
        return py::make_tuple(log_z, chances);
      });
}

}  // namespace blockdai
