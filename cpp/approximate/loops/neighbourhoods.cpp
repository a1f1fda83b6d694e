#include "approximate/loops/neighbourhoods.h"

#include "approximate/bp/sweeps.h"

namespace blockdai {

Neighbourhoods::Neighbourhoods(const LaneModel& model, const std::vector<Cavity>& cavities,
                               int threads)
    : beliefs(Rows<double>::with_sizes(model.bp.graph.cardinalities)),
      model_(model),
      bp_(model.bp),
      cavities_(cavities),
      is_held_back_(bp_.edges.values.size()),
      spaces_(threads) {
  for (const FixedPoint::Edge& edge : bp_.edges.values) {
    const size_t size = bp_.tables[edge.factor].size() / edge.size;
    corrections_.add_row(size, 1);
    told_.add_row(size * bp_.edges_at(edge.factor).size(), 1);
  }
  std::vector<Index> shared_around(cavities.size(), -1);
  for (const Cavity& cavity : cavities) {
    double largest = -kInfinity;
    for (const Pack& logs : cavity.log_weights) largest = std::max(largest, logs.largest());
    for (const Pack& logs : cavity.log_weights) {
      Pack& weights = weights_.values.emplace_back();
      for (size_t lane = 0; lane < Pack::kLanes; ++lane)
        weights.set(lane, std::exp(logs[lane] - largest));
    }
    weights_.end_row();
    for (const Cavity::Neighbour& neighbour : cavity.neighbours) {
      if (neighbour.is_shared && !cavity.is_whole && cavity.batch_count() > 1)
        shared_around[neighbour.variable] = cavity.centre;
    }
    for (const Index e : bp_.edges_of[cavity.centre]) {
      for (const Index v : bp_.graph.scopes[bp_.edge(e).factor])
        is_held_back_[e] = is_held_back_[e] || shared_around[v] == cavity.centre;
    }
  }
}

// The product of a batch's messages into one factor, as a table over its other variables.
void Neighbourhoods::multiply_rim(const Cavity& cavity, Spoke spoke, size_t b, bool corrected,
                                  Pack* joint) const {
  const FixedPoint::Edge& own = bp_.edge(spoke.edge);
  const Pack* message = cavity.batch(b) + spoke.place;
  size_t size = 0;
  for (const FixedPoint::Edge& edge : bp_.edges_at(own.factor)) {
    if (&edge == &own) continue;
    if (size == 0) std::copy_n(message, edge.size, joint);
    for (size_t i = size; i-- > 0;) {
      const Pack so_far = joint[i];
      for (size_t s = 0; s < edge.size; ++s) joint[i * edge.size + s] = so_far * message[s];
    }
    size = std::max<size_t>(size, 1) * edge.size;
    message += edge.size;
  }
  const double* correction = corrections_[spoke.edge].data();
  for (size_t i = 0; corrected && i < size; ++i) joint[i] = joint[i] * correction[i];
}

void Neighbourhoods::send(const Cavity& cavity, Spoke spoke, Workspace& space) const {
  const size_t states = bp_.edge(spoke.edge).size, batches = cavity.batch_count();
  for (size_t b = 0; b < batches; ++b) {
    multiply_rim(cavity, spoke, b, true, space.joint.data());
    model_.send_joint(spoke.edge, space.joint.data(),
                      &space.messages[(spoke.position * batches + b) * states]);
  }
}

// While it visits a spoke, `others` is the neighbourhood without that factor. A visit may change
// the spoke's message. Afterwards `before` is the whole neighbourhood.
template <class Visit>
void Neighbourhoods::for_each_spoke(const Cavity& cavity, Workspace& space, Visit visit) const {
  const Indices edges = bp_.edges_of[cavity.centre];
  const Span<const double> field = model_.fields[cavity.centre];
  const size_t size = cavity.batch_count() * field.size();
  std::fill_n(&space.after[(edges.size() - 1) * size], size, Pack::of(1));
  for (size_t i = edges.size() * size; i-- > size;)
    space.after[i - size] = space.after[i] * space.messages[i];
  for (size_t b = 0, i = 0; b < cavity.batch_count(); ++b) {
    for (const double weight : field) space.before[i++] = weights_[cavity.centre][b] * weight;
  }
  for (size_t l = 0, place = 0; l < edges.size(); ++l) {
    for (size_t i = 0; i < size; ++i) space.others[i] = space.before[i] * space.after[l * size + i];
    visit(Spoke{edges[l], l, place});
    for (size_t i = 0; i < size; ++i) space.before[i] *= space.messages[l * size + i];
    for (const FixedPoint::Edge& edge : bp_.edges_at(bp_.edge(edges[l]).factor))
      place += edge.variable == cavity.centre ? 0 : edge.size;
  }
}

// The correction is the geometric mean of what the others told, over what the neighbourhood gives
// without it.
void Neighbourhoods::correct(const Cavity& cavity, Spoke spoke, double damping, Workspace& space) {
  // Two factors that share a neighbour ask for corrections that contradict each other a little.
  // Over a whole cavity the excess cancels. Over a partial one it would pile up, so it is made to
  // decay.
  constexpr double kHeldBack = 0.85;
  constexpr double kLargest = 1e12;  // the others may insist on what this cavity all but rules out
  const FixedPoint::Edge& own = bp_.edge(spoke.edge);
  const Span<double> correction = corrections_[spoke.edge];
  const size_t size = correction.size(), arity = bp_.edges_at(own.factor).size();
  std::fill_n(space.sums.begin(), size, Pack{});
  for (size_t b = 0; b < cavity.batch_count(); ++b) {
    Pack weight{};
    for (size_t s = 0; s < own.size; ++s) weight += space.others[b * own.size + s];
    multiply_rim(cavity, spoke, b, false, space.joint.data());
    for (size_t i = 0; i < size; ++i) space.sums[i] += weight * space.joint[i];
  }
  double sum = 0;
  for (size_t i = 0; i < size; ++i) sum += space.table[i] = space.sums[i].sum();
  for (size_t i = 0; i < size; ++i) {
    if (!(space.table[i] > 1e-280 * sum)) continue;
    double wanted = 1;
    for (size_t axis = 0; axis < arity; ++axis) {
      const double told = told_[spoke.edge][axis * size + i];
      wanted *= arity == 2 || told == 1 ? told
                : arity == 3            ? std::sqrt(told)
                                        : std::pow(told, 1.0 / (arity - 1));
    }
    double fresh = std::min(wanted * (sum / space.table[i]), kLargest);
    if (is_held_back_[spoke.edge]) fresh = std::pow(fresh, kHeldBack);
    correction[i] =
        damping > 0 ? std::pow(fresh, 1 - damping) * std::pow(correction[i], damping) : fresh;
  }
  send(cavity, spoke, space);
}

// Tells each other variable of the factor the neighbourhood's marginal on the rest of the scope.
void Neighbourhoods::tell(const Cavity& cavity, Spoke spoke, Workspace& space) {
  const FixedPoint::Edge& own = bp_.edge(spoke.edge);
  const Indices scope = bp_.graph.scopes[own.factor];
  const Index first = bp_.first_edge(own.factor);
  const size_t size = corrections_[spoke.edge].size();
  size_t inner = size;
  for (Index e = first; e < bp_.first_edge(own.factor + 1); ++e) {
    if (e == spoke.edge) continue;
    const size_t states = bp_.edge(e).size, rest = size / states;
    inner /= states;
    std::fill_n(space.sums.begin(), rest * own.size, Pack{});
    for (size_t b = 0; b < cavity.batch_count(); ++b) {
      multiply_rim(cavity, spoke, b, true, space.joint.data());
      const Pack* others = &space.others[b * own.size];
      for (size_t outer = 0, r = 0; outer < size; outer += states * inner) {
        for (size_t i = outer; i < outer + inner; ++i, ++r) {
          Pack reduced = space.joint[i];
          for (size_t s = 1; s < states; ++s) reduced += space.joint[i + s * inner];
          for (size_t s = 0; s < own.size; ++s) space.sums[r * own.size + s] += reduced * others[s];
        }
      }
    }
    space.axes.clear();
    space.target_axes.clear();
    for (const Index v : scope) {
      if (v == bp_.edge(e).variable) continue;
      space.target_axes.push_back(v);
      if (v != own.variable) space.axes.push_back(v);
    }
    space.axes.push_back(own.variable);
    const Span<double> told(&told_[e][(spoke.edge - first) * rest * own.size], rest * own.size);
    walk(space.axes, space.target_axes, bp_.graph.cardinalities,
         [&](size_t i, size_t j) { told[j] = space.sums[i].sum(); });
    to_probabilities<Weights>(told);
  }
}

double Neighbourhoods::update(Index v, bool corrects, double damping, int thread) {
  const Cavity& cavity = cavities_[v];
  Workspace& space = spaces_[thread];
  const Span<double> belief = beliefs[v];
  const size_t size = cavity.batch_count() * belief.size();
  size_t largest = 0;
  for (const Index e : bp_.edges_of[v])
    largest = std::max(largest, bp_.tables[bp_.edge(e).factor].size());
  const auto make_room = [](auto& values, size_t count) {
    values.resize(std::max(values.size(), count));
  };
  for (auto* values : {&space.messages, &space.after})
    make_room(*values, size * bp_.edges_of[v].size());
  for (auto* values : {&space.before, &space.others}) make_room(*values, size);
  for (auto* values : {&space.joint, &space.sums}) make_room(*values, largest);
  make_room(space.table, largest);

  vectorised([&] {
    size_t position = 0, place = 0;
    for (const Index e : bp_.edges_of[v]) {
      send(cavity, {e, position++, place}, space);
      for (const FixedPoint::Edge& edge : bp_.edges_at(bp_.edge(e).factor))
        place += edge.variable == v ? 0 : edge.size;
    }
    if (corrects)
      for_each_spoke(cavity, space, [&](Spoke spoke) { correct(cavity, spoke, damping, space); });
    for_each_spoke(cavity, space, [&](Spoke spoke) { tell(cavity, spoke, space); });
  });
  const Span<double> fresh(space.table.data(), belief.size());
  std::fill(fresh.begin(), fresh.end(), 0);
  for (size_t i = 0; i < size; ++i) fresh[i % fresh.size()] += space.before[i].sum();
  if (!to_probabilities<Weights>(fresh)) return kBrokeDown;
  double change = 0;
  for (size_t s = 0; s < fresh.size(); ++s)
    change = std::max(change, std::abs(fresh[s] - std::exchange(belief[s], fresh[s])));
  return change;
}

std::vector<double> Neighbourhoods::state() const {
  std::vector<double> logs;
  for (const Rows<double>* rows : {&told_, &corrections_}) {
    for (const double value : rows->values) logs.push_back(std::log(std::max(value, 1e-300)));
  }
  return logs;
}

std::vector<double> Neighbourhoods::weights() const {
  std::vector<double> weights(told_.values.size() + corrections_.values.size());
  std::ranges::transform(told_.values, weights.begin(),
                         [](double told) { return std::sqrt(told); });
  return weights;
}

void Neighbourhoods::move_to(const std::vector<double>& state) {
  auto log = state.begin();
  for (Rows<double>* rows : {&told_, &corrections_}) {
    for (double& value : rows->values) value = std::exp(*log++) * (value > 0);
  }
}

}  // namespace blockdai
