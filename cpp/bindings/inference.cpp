#include "bindings/questions.h"
#include "blocks/bisection.h"
#include "blocks/block_graph.h"
#include "inference/batch.h"
#include "inference/decoder.h"
#include "inference/generalize.h"
#include "inference/k_most_probable.h"
#include "inference/lift.h"
#include "inference/query.h"
#include "inference/sample.h"
#include "model/conflict.h"
#include "model/rule_tables.h"

namespace blockdai {
namespace {

void bind_request(py::module_& module) {
  py::class_<Request>(module, "Request")
      .def(py::init([](double time_limit, std::optional<double> max_memory, int threads,
                       std::uint64_t seed, bool joints) {
        Request request;
        request.time_limit = time_limit;
        if (max_memory) request.settings.max_memory = *max_memory;
        request.settings.threads = threads;
        request.settings.seed = seed;
        request.settings.joints = joints;
        return request;
      }))
      .def("set_algorithm",
           [](Request& request, const std::string& name, const Options& options,
              const std::string& engine) {
             request.settings.algorithm = Algorithm::parse(name, options);
             make_engine(request.engine = engine, request.settings);
           })
      .def("set_limit",
           [](Request& request, Index m, double max_states) {
             request.limit = {.variables = m, .states = max_states};
           })
      .def("set_clustering",
           [](Request& request, const std::string& name, const std::string& root) {
             request.clustering = named_clustering(name, root, request.settings.seed);
           })
      .def("set_bisector",
           [](Request& request, py::function function) {
             // It takes the graph as its offsets and neighbours.
             const auto bisect = callback<std::vector<Index>, const std::vector<size_t>&,
                                          const std::vector<Index>&, double>(function);
             request.clustering = {
                 [=](const FactorGraph& model, BlockLimit limit, const Deadline& deadline) {
                   const auto on_lists = [&](const Graph& graph, double share) {
                     return bisect(graph.offsets, graph.values, share);
                   };
                   return split_to_fit(bisect_recursively(interaction_graph(model), limit.variables,
                                                          on_lists, deadline),
                                       model.cardinalities, limit);
                 }};
           })
      .def("set_labels", [](Request& request,
                            const Array<Index>& labels) { request.own_labels = to_vector(labels); })
      .def("add_start",
           [](Request& request, std::uint64_t layout, const Array<double>& values) {
             request.settings.start.push_back(
                 std::make_shared<Messages>(Messages{layout, to_vector(values)}));
           })
      .def_property_readonly("maximises",
                             [](const Request& request) {
                               return request.settings.algorithm.spec &&
                                      request.settings.query().maximise;
                             })
      .def_property_readonly("joints",
                             [](const Request& request) { return request.settings.joints; })
      .def_property_readonly("has_labels",
                             [](const Request& request) { return !request.own_labels.empty(); })
      .def_readwrite("gap", &Request::gap)
      .def("set_start",
           [](Request& request, const Array<Index>& states) { request.start = to_vector(states); })
      .def_readwrite("tol", &Request::tol)
      .def_readwrite("work_limit", &Request::work_limit)
      .def("leave_out", [](Request& request,
                           const std::string& name) { request.settings.left_out.insert(name); })
      .def_readonly("time_limit", &Request::time_limit)
      .def("set_on_stage",
           [](Request& request, py::function function) {
             request.on_stage = callback<void, const std::string&>(function);
           })
      .def_property_readonly("max_memory",
                             [](const Request& request) { return request.settings.max_memory; });
}

// Rows from their offsets and values.
Rows<double> to_rows(const Array<size_t>& offsets, const Array<double>& values) {
  return {to_vector(offsets), to_vector(values)};
}

void bind_lift(py::module_& module) {
  py::class_<Lift>(module, "Lift")
      .def(py::init([](const FactorGraph& model, FlatEvidence evidence, const Request& request) {
             return Released().run(
                 [&] { return std::make_unique<Lift>(model, to_evidence(evidence), request); });
           }),
           py::keep_alive<1, 2>())
      .def("make_graph",
           [](Lift& lift) { return Released().run([&] { return lift.make_graph(); }); })
      .def("blocks", [](const Lift& lift) { return to_arrays(lift.blocks()); })
      .def_readonly("block_size", &Lift::block_size)
      .def("lower",
           [](const Lift& lift, const Array<size_t>& offsets, const Array<double>& marginals,
              const Array<size_t>& joint_offsets, const Array<double>& joints,
              std::optional<double> log_z, bool exact, bool maximise, bool keeps_joints) {
             Answer answer{.marginals = to_rows(offsets, marginals),
                           .joints = to_rows(joint_offsets, joints),
                           .log_z = log_z,
                           .exact = exact};
             return to_tuple(
                 lift.lower(std::move(answer), {.maximise = maximise, .joints = keeps_joints}));
           });
}

}  // namespace

void bind_inference(py::module_& module) {
  bind_request(module);
  bind_lift(module);
  py::class_<Decoder>(module, "Decoder")
      .def(py::init([](const FactorGraph& model, Index detectors, Index observables) {
        return Released().run([&] { return Decoder(model, detectors, observables); });
      }))
      .def("decode", [](const Decoder& decoder, const Array<std::uint8_t>& shots, int threads) {
        Decoder::Decoded decoded =
            Released().run([&] { return decoder.decode(shots, shots.shape(0), threads); });
        return py::make_tuple(to_array(std::move(decoded.flips)),
                              to_array(std::move(decoded.chances)),
                              to_array(std::move(decoded.risks)));
      });
  py::class_<Ancestry>(module, "Ancestry")
      .def(py::init<const FactorGraph&>(), py::keep_alive<1, 2>());
  module.def("solve", [](const FactorGraph& model, FlatQuestion question, FlatEvidence evidence,
                         const Request& request, py::object poll) {
    Released released(poll);
    const auto solver = [&](const FactorGraph& part, const Evidence& seen, Indices) {
      return solve(part, seen, request);
    };
    Result result = released.run([&] {
      return answer(model, to_evidence(std::move(evidence)), to_question(question), solver);
    });
    return py::make_tuple(to_tuple(std::move(result)),
                          released.interruption ? released.interruption->value() : py::none());
  });
  module.def("solve_cases",
             [](const FactorGraph& model, FlatQuestion question, std::vector<FlatEvidence> flat,
                const Request& request, py::object poll) {
               const std::vector<Evidence> cases = to_evidence(std::move(flat));
               py::list outcomes;
               for (ResultOrError& outcome : Released(poll).run([&] {
                      return solve_cases(model, request, {.count = cases.size(), .evidence = cases},
                                         to_question(question));
                    })) {
                 Result* const result = std::get_if<Result>(&outcome);
                 outcomes.append(result ? to_tuple(std::move(*result))
                                        : to_python_error(std::get<std::exception_ptr>(outcome)));
               }
               return outcomes;
             });
  // An exact answer is only its table, since small questions take microseconds.
  module.def("query",
             [](const Ancestry& ancestry, const std::vector<Index>& targets, FlatEvidence evidence,
                const Request& request, py::object poll) -> py::object {
               Result result = Released(poll).run([&] {
                 return query(ancestry, targets, to_evidence(std::move(evidence)), request);
               });
               if (!result.answer.exact) return to_tuple(std::move(result));
               return to_array(std::move(result.answer.marginals.values));
             });
  module.def("most_probable", [](const FactorGraph& model, const Array<std::uint8_t>& is_summed,
                                 FlatEvidence evidence, const Request& request, py::object poll) {
    Released released(poll);
    const Flags flags(is_summed.data(), is_summed.size());
    Assignment best =
        released.run([&] { return most_probable(model, to_evidence(evidence), request, flags); });
    return py::make_tuple(to_array(std::move(best.states)), best.log_score, best.upper_bound,
                          best.exact, best.score_is_exact,
                          released.interruption ? released.interruption->value() : py::none());
  });
  module.def("k_most_probable", [](const FactorGraph& model, const Array<std::uint8_t>& is_summed,
                                   size_t k, FlatEvidence evidence, const Request& request,
                                   py::object poll) {
    Released released(poll);
    const Flags flags(is_summed.data(), is_summed.size());
    const Ranking ranking = released.run(
        [&] { return k_most_probable(model, to_evidence(evidence), k, request, flags); });
    std::vector<Index> states;
    py::list members;
    for (const Assignment& each : ranking.members) {
      states.insert(states.end(), each.states.begin(), each.states.end());
      members.append(
          py::make_tuple(each.log_score, each.upper_bound, each.exact, each.score_is_exact));
    }
    return py::make_tuple(to_array(std::move(states)), members, ranking.is_whole,
                          released.interruption ? released.interruption->value() : py::none());
  });
  module.def("sample", [](const FactorGraph& model, FlatEvidence evidence, Index count,
                          const Request& request, py::function show) {
    double done = 0;
    Samples samples = Released(py::cpp_function([&] { show(done); })).run([&] {
      return sample(model, to_evidence(evidence), count, request,
                    [&](double share) { done = share; });
    });
    return py::make_tuple(to_array(std::move(samples.states)), samples.chains, samples.warning);
  });
  module.def("work_done", work_done);
  module.def("find_conflict", [](const FactorGraph& model, FlatEvidence evidence, double seconds) {
    return Released().run(
        [&] { return find_conflict(model, to_evidence(evidence), Deadline::in(seconds)); });
  });
  module.def("estimate_memory", [](const FactorGraph& model, const Request& request) {
    return Released().run([&] { return estimate_memory(model, request); });
  });
  // Rules become tables first, and their auxiliary variables get labels too.
  module.def("cluster", [](const FactorGraph& model, const Request& request) {
    return to_array(Released().run([&] {
      const RuleTables tables(model, false, request.settings.max_memory);
      return request.clustering.run(tables.graph(), request.limit, {}).labels;
    }));
  });
}

}  // namespace blockdai
