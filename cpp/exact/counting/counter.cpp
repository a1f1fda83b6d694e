#include "exact/counting/counter.h"

#include <numeric>

namespace blockdai {
namespace {

constexpr double kShareForClauses = 0.2;  // of the memory; the cache and the circuit get the rest

void clear(Counter::Product& product) {
  product.terms.clear();
  product.pending.clear();
  product.log_weight = 0;
}

}  // namespace

Counter::Counter(const Formula& formula, Goal goal, double max_memory)
    : solver(formula, kShareForClauses * max_memory),
      circuit(formula.boolean_count()),
      formula_(formula),
      goal_(goal),
      max_memory_((1 - kShareForClauses) * max_memory),
      lone_nodes_(formula.owners.size(), ComponentCache::kMissing) {
  for (Index b = 0; b < formula.boolean_count(); ++b)
    solver.solution[b] = formula.literal_logs[2 * b] > formula.literal_logs[2 * b + 1];
}

bool Counter::start(Budget& budget) {
  constexpr double kProbingPerLiteral = 300;
  if (branching_) return true;
  asked_.resize(formula_.boolean_count());
  std::iota(asked_.begin(), asked_.end(), 0);
  const SatSolver::Outcome outcome = solver.solve(asked_, budget);
  if (outcome == SatSolver::kUnsatisfiable) throw ImpossibleEvidenceError();
  if (outcome == SatSolver::kUnknown) return false;
  Budget for_probing(solver.reads + kProbingPerLiteral * formula_.hard.values.size(),
                     budget.deadline());
  solver.probe(for_probing);
  components_.emplace(formula_, solver);
  branching_.emplace(*components_, solver, budget.deadline());
  first_solution_ = solver.solution;
  restart();
  return true;
}

void Counter::restart() {
  depth_ = 0;
  solver.backtrack(0);
  solver.solution = first_solution_;
  clear(root);
  if (is_full()) evict();
  root.log_weight = formula_.log_constant;
  multiply(components_->whole(), root);
}

Circuit::Term Counter::lone_node(Index b) {
  Circuit::Term& node = lone_nodes_[b];
  if (node != ComponentCache::kMissing) return node;
  const Literal literals[] = {literal_of(b, true), literal_of(b, false)};
  double logs[] = {formula_.literal_logs[literals[0]], formula_.literal_logs[literals[1]]};
  if (goal_ == kBest) logs[logs[0] > logs[1]] = -kInfinity;
  return node = circuit.add({literals, 1}, logs[0], {literals + 1, 1}, logs[1]);
}

void Counter::multiply(Component component, Product& into) {
  const Components::Split& split = components_->split(component);
  into.terms.insert(into.terms.end(), split.set.begin(), split.set.end());
  into.log_weight += split.log_weight;
  for (const Index b : split.lone)
    into.log_weight += circuit.log_value(into.terms.emplace_back(lone_node(b)));
  for (const Component& part : split.parts) {
    if (const Circuit::Term node = cache_.find(part.key); node != ComponentCache::kMissing) {
      into.log_weight += circuit.log_value(into.terms.emplace_back(node));
    } else {
      into.pending.push_back(part);
    }
  }
}

Literal Counter::choose(Component component) const {
  const Index b = branching_->choose(component);
  return literal_of(b, solver.solution[b]);
}

// The solver's solution satisfies every pending component. So a first branch, which follows it,
// needs no call, and a second needs one only for the parts that are not in the cache.
SatSolver::Outcome Counter::enter(Component component, Literal literal, bool is_solved,
                                  Product& into, Budget& budget) {
  const Index level = solver.level();
  solver.decide(literal);
  SatSolver::Outcome outcome =
      solver.propagate_or_learn() ? SatSolver::kSatisfiable : SatSolver::kUnsatisfiable;
  const size_t terms = into.terms.size(), pending = into.pending.size(),
               set = solver.trail().size();
  const double log_weight = into.log_weight;
  if (outcome == SatSolver::kSatisfiable) multiply(component, into);
  if (into.pending.size() > pending && !is_solved) {
    asked_.clear();
    for (size_t p = pending; p < into.pending.size(); ++p) {
      const Indices own = components_->booleans(into.pending[p]);
      asked_.insert(asked_.end(), own.begin(), own.end());
    }
    outcome = solver.solve(asked_, budget);
    if (outcome != SatSolver::kSatisfiable || solver.trail().size() > set) {
      into.terms.resize(terms);
      into.pending.resize(pending);
      into.log_weight = log_weight;
      if (outcome == SatSolver::kSatisfiable) multiply(component, into);
    }
  }
  if (outcome != SatSolver::kSatisfiable) solver.backtrack(level);
  return outcome;
}

Circuit::Term Counter::finish(Frame& frame) {
  auto& [first, second] = frame.branches;
  if (goal_ == kBest) {
    Product& worse = first.log_weight < second.log_weight ? first : second;
    worse.terms.clear();
    worse.log_weight = -kInfinity;
  }
  const Circuit::Term node =
      circuit.add(first.terms, first.log_weight, second.terms, second.log_weight);
  cache_.insert(frame.component.key, node);
  return node;
}

bool Counter::count_next(Budget& budget) {
  const auto descend = [&](Product& from) {
    const Component component = from.pending.back();
    from.pending.pop_back();
    if (depth_ == frames_.size()) frames_.emplace_back();
    Frame& frame = frames_[depth_++];
    frame.component = component;
    frame.decision = choose(component);
    frame.branch = -1;
    for (Product& product : frame.branches) clear(product);
  };
  if (depth_ == 0) descend(root);
  while (!budget.is_spent(solver)) {
    Frame& frame = frames_[depth_ - 1];
    if (frame.branch < 0) {
      enter(frame.component, frame.decision, true, frame.branches[frame.branch = 0], budget);
      frame.level = solver.level();
      continue;
    }
    Product& current = frame.branches[frame.branch];
    // No weight is above 1, so a branch that has fallen behind cannot catch up.
    if (goal_ == kBest && frame.branch == 1 && current.log_weight <= frame.branches[0].log_weight)
      current.pending.clear();
    if (!current.pending.empty()) {
      descend(current);
      continue;
    }
    solver.backtrack(frame.level - 1);
    if (frame.branch == 0) {
      const auto outcome =
          enter(frame.component, negated(frame.decision), false, frame.branches[1], budget);
      if (outcome == SatSolver::kUnknown) break;
      if (outcome == SatSolver::kUnsatisfiable) frame.branches[1].log_weight = -kInfinity;
      frame.branch = 1;
      continue;
    }
    const Circuit::Term node = finish(frame);
    Product& parent =
        --depth_ == 0 ? root : frames_[depth_ - 1].branches[frames_[depth_ - 1].branch];
    parent.log_weight += circuit.log_value(parent.terms.emplace_back(node));
    if (depth_ == 0) return true;
    if (is_full() && goal_ == kDraws) break;
    if (is_full()) evict();
  }
  return false;
}

void Counter::give_up() {
  if (depth_ == 0) return;
  if (frames_[0].branch >= 0) solver.backtrack(frames_[0].level - 1);
  root.pending.push_back(frames_[0].component);
  depth_ = 0;
}

double Counter::progress() const {
  double done = 0, share = 1;
  for (size_t d = 0; d < depth_; ++d) {
    const Frame& frame = frames_[d];
    if (frame.branch < 0) break;
    done += frame.branch * (share /= 2);
  }
  return done;
}

bool Counter::is_full() const {
  return circuit.is_full() ||
         circuit.bytes() + cache_.bytes() > std::max(max_memory_, 1.5 * kept_bytes_);
}

// Independent Booleans with the same marginals serve as well as the terms that they replace.
void Counter::summarise(Product& product, Circuit& into) {
  if (product.terms.empty()) return;
  std::vector<Circuit::Source> sources;
  for (const Circuit::Term term : product.terms) sources.emplace_back(term, 1);
  std::vector<double> chances(2 * formula_.owners.size());
  solver.reads += circuit.distribute(sources, chances);
  InterruptScope::poll();
  product.terms.clear();
  for (Literal yes = 0, no = 1; yes < chances.size(); yes += 2, no += 2) {
    if (chances[yes] > 0 && chances[no] > 0) {
      product.terms.push_back(
          into.add({&yes, 1}, std::log(chances[yes]), {&no, 1}, std::log(chances[no])));
    } else if (chances[yes] > 0 || chances[no] > 0) {
      product.terms.push_back(chances[yes] > 0 ? yes : no);
    }
  }
}

void Counter::evict() {
  cache_ = {};
  Circuit smaller(formula_.boolean_count());
  summarise(root, smaller);
  for (size_t d = 0; d < depth_; ++d) {
    for (Product& product : frames_[d].branches) summarise(product, smaller);
  }
  circuit = std::move(smaller);
  kept_bytes_ = circuit.bytes();
  std::fill(lone_nodes_.begin(), lone_nodes_.end(), ComponentCache::kMissing);
}

}  // namespace blockdai
