#include "inference/compiled.h"

#include "exact/planner.h"
#include "inference/prepare.h"
#include "support/side_by_side.h"

namespace blockdai {
namespace {

void require_program(Planner& plan, double runs, const Settings& settings,
                     const Deadline& deadline) {
  constexpr double kPatience = 300;  // without a limit
  const double most = deadline.remaining() < kInfinity ? deadline.remaining() : kPatience;
  const Allowance allowance{.run = most, .planning = most / 2, .runs = runs};
  if (plan.escalate(Effort::kSearch, deadline, allowance)) return;
  const std::string cause =
      plan.needed() > settings.max_memory
          ? text("needs about ", format_bytes(plan.needed()), " or more, and max_memory is ",
                 format_bytes(settings.max_memory))
          : "would not end within time_limit or work_limit";
  throw TooLargeError(text("exact inference on this model ", cause,
                           "; raise the limits, or use infer or batch, which also approximate"),
                      plan.needed());
}

}  // namespace

Compiled::Compiled(const FactorGraph& model, Request request)
    : model(model), request_(std::move(request)) {
  constexpr double kRuns = 5;  // so many cases without evidence may pay for a better order
  const Settings& settings = request_.settings;
  const Deadline deadline = request_.deadline();
  const Prepared prepared(model, {}, Pruning::kOn, settings, deadline);
  double of_earlier_pieces = 0;  // the work to run them
  const auto plan_piece = [&](const Piece& piece) {
    Planner plan(piece.graph, Task::kMarginals, settings);
    require_program(plan, kRuns, settings, deadline.leaving(of_earlier_pieces));
    of_earlier_pieces += plan.work();
    run_bytes_ = std::max(run_bytes_, plan.program()->run_bytes);
    if (plan.order().empty() || model.has_rules()) return;
    turns_.resize(model.variable_count());
    Index turn = 0;
    for (const Index v : plan.order()) turns_[prepared.original(piece.original(v))] = turn++;
  };
  for_each_piece(prepared.graph(), deadline, plan_piece, Trees::kTogether);
  tape_ = EvidenceTape::of(model, request_, kInfinity, deadline);
}

Solver Compiled::solver(const Settings& settings) const {
  return [&](const FactorGraph& part, const Evidence& evidence, Indices originals) {
    const Deadline deadline = request_.deadline();
    const Prepared prepared(part, evidence, Pruning::kOn, settings, deadline);
    const auto solve_piece = [&](const Piece& piece) {
      Planner plan(piece.graph, Task::kMarginals, settings);
      if (!plan.escalate(Effort::kQuick, deadline) && !turns_.empty()) {
        plan.suggest(largest_first(piece.graph.variable_count(), [&](Index v) {
          const Index in_part = prepared.original(piece.original(v));
          return -turns_[originals.empty() ? in_part : originals[in_part]];
        }));
      }
      require_program(plan, 1, settings, deadline);
      return plan.marginals({}, deadline);
    };
    Answer answer = solve_each_piece(prepared.graph(), {}, deadline, Trees::kTogether, solve_piece);
    return Result{.answer = prepared.expand(std::move(answer), {}), .method = "Exact"};
  };
}

Result Compiled::infer(const Evidence& evidence, const Question& question) const {
  const Cases one{.count = 1, .evidence = {&evidence, 1}};
  one.validate(model);
  auto outcomes = solve_cases(model, tape_.get(), solver(request_.settings), one, question);
  if (outcomes[0].index() > 0) std::rethrow_exception(std::get<std::exception_ptr>(outcomes[0]));
  return std::get<Result>(std::move(outcomes[0]));
}

void Compiled::fill(const Cases& cases, const Question& question, CaseRows rows) const {
  cases.validate(model);
  Settings settings = request_.settings;
  if (tape_) tape_->run(cases, question, rows, settings.threads);
  std::vector<size_t> open;
  for (size_t i = 0; i < cases.count; ++i) {
    if (rows.verdicts[i] == Verdict::kOpen) open.push_back(i);
  }
  if (open.empty()) return;

  const int workers = static_cast<int>(std::clamp<double>(
      settings.max_memory / (run_bytes_ + 1), 1, std::min<size_t>(open.size(), settings.threads)));
  settings.threads /= workers;
  settings.max_memory /= workers;
  const size_t tasks = std::min<size_t>(open.size(), workers > 1 ? 8 * workers : 1),
               width = rows.marginals.size() / cases.count;
  side_by_side(static_cast<int>(tasks), workers, [&](int task) {
    PlanCache cache(settings.max_memory);
    Settings own = settings;
    own.cache = &cache;
    for (size_t k = task; k < open.size(); k += tasks) {
      InterruptScope::poll();
      const size_t i = open[k];
      double *const row = rows.marginals.data() + i * width, log_z = -kInfinity;
      try {
        const Answer found = answer(model, cases[i], question, solver(own)).answer;
        std::ranges::copy(found.marginals.values, row);
        log_z = *found.log_z;
        rows.verdicts[i] = found.exact ? Verdict::kExact : Verdict::kRounded;
      } catch (const ImpossibleEvidenceError&) {
        std::fill_n(row, width, std::nan(""));
        rows.verdicts[i] = Verdict::kImpossible;
      }
      if (!rows.log_z.empty()) rows.log_z[i] = log_z;
    }
  });
}

}  // namespace blockdai
