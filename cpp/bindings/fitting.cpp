#include "bindings/bindings.h"

#include "inference/expected_counts.h"

namespace blockdai {

void bind_fitting(py::module_& module) {
  py::class_<Dataset>(module, "Dataset")
      .def(py::init([](const FactorGraph& model, const Array<Index>& states,
                       const Array<double>& weights,
                       const std::vector<std::tuple<Index, Index, std::vector<double>>>& soft,
                       const Request& request) {
        std::vector<Dataset::Likelihood> likelihoods;
        for (const auto& [row, v, each] : soft) likelihoods.push_back({row, v, each});
        return Released().run(
            [&] { return Dataset(model, states, weights, std::move(likelihoods), request); });
      }))
      .def_readonly("rows_taken", &Dataset::rows_taken)
      // In the order of the fields of Expectation in _inference/dataset.py.
      .def("expect", [](const Dataset& data, const FactorGraph& model, const Request& request) {
        ExpectedCounts sums = Released().run([&] { return data.expect(model, request); });
        return py::make_tuple(to_array(std::move(sums.counts)), sums.log_z, sums.impossible_row,
                              sums.exact, sums.converged);
      });
}

}  // namespace blockdai
