#include "optimise/ising_form.h"

#include "tables/rounding.h"

namespace blockdai {

IsingForm::IsingForm(const FactorGraph& logs) : couplings(logs.variable_count()) {
  const Index count = logs.variable_count();
  std::vector<std::tuple<Index, Index, double>> pairs;
  double magnitude = 0;
  for (Index f = 0; f < logs.factor_count(); ++f) {
    const Index u = logs.scopes[f][0], v = logs.scopes[f].back();
    double t[4];
    logs.log_table(f, t);
    if (u == v) t[2] = t[3] = t[1], t[1] = t[0];
    constant += (t[0] + t[1] + t[2] + t[3]) / 4;
    couplings[u] += (t[2] + t[3] - t[0] - t[1]) / 4;
    magnitude += std::abs(t[0]) + std::abs(t[1]) + std::abs(t[2]) + std::abs(t[3]);
    if (u == v) continue;
    couplings[v] += (t[1] + t[3] - t[0] - t[2]) / 4;
    pairs.emplace_back(std::min(u, v), std::max(u, v), (t[0] + t[3] - t[1] - t[2]) / 4);
  }
  rounding = 4 * rounding_of(magnitude, logs.factor_count());
  std::sort(pairs.begin(), pairs.end());
  std::vector<std::pair<Index, Index>> ends;
  for (const auto& [u, v, coupling] : pairs) {
    if (ends.empty() || ends.back() != std::pair(u, v))
      ends.emplace_back(u, v), couplings.push_back(0);
    couplings.back() += coupling;
  }
  links = Rows<Link>::collect(count + 1, [&](auto emit) {
    for (Index e = 0; e < std::ssize(ends); ++e) {
      emit(ends[e].first, Link{ends[e].second, count + e});
      emit(ends[e].second, Link{ends[e].first, count + e});
    }
    for (Index v = 0; v < count; ++v) {
      emit(v, Link{count, v});
      emit(count, Link{v, v});
    }
  });
}

}  // namespace blockdai
