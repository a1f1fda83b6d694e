// Our tables under libDAI, against std::vector and libDAI's own entry-by-entry indexing.
#include <dai/clustergraph.h>
#include <dai/factor.h>

#include <boost/test/unit_test.hpp>
#include <random>

namespace {

using dai::Factor, dai::IndexFor, dai::VarSet;

// Two in three seeds give powers of two alone, which have kernels of their own.
struct Draws {
  explicit Draws(unsigned seed) : random(seed) {
    for (size_t v = 0; v < 7; ++v)
      all |= dai::Var(3 * v, seed % 3 ? 1 << random() % 3 : 1 + random() % 3);
  }
  VarSet some_of(const VarSet& variables) {
    VarSet some;
    for (const dai::Var& v : variables) {
      if (random() % 3) some |= v;
    }
    return some;
  }
  // Whole numbers, so that sums are the same in any order.
  Factor table(const VarSet& variables) {
    Factor f(variables);
    for (double& value : f.p()) value = random() % 8;
    return f;
  }

  std::mt19937 random;
  VarSet all;
};

template <class Operation>
Factor entry_by_entry(const Factor& f, const Factor& g, Operation operation) {
  Factor result(f.vars() | g.vars());
  IndexFor i(f.vars(), result.vars()), j(g.vars(), result.vars());
  for (double& value : result.p()) value = operation(f[i], g[j]), ++i, ++j;
  return result;
}

}  // namespace

BOOST_AUTO_TEST_SUITE(libdai_tables)

BOOST_AUTO_TEST_CASE(tables_combine_as_their_entries_do) {
  const auto divide = [](double x, double y) { return y == 0 ? 0 : x / y; };
  for (unsigned seed = 0; seed < 2000; ++seed) {
    Draws draws(seed);
    Factor f = draws.table(draws.some_of(draws.all));
    const Factor g = draws.table(draws.some_of(seed % 2 ? draws.all : f.vars()));
    const Factor product = entry_by_entry(f, g, std::multiplies<>());
    BOOST_REQUIRE(f * g == product && (Factor(f) *= g) == product && (Factor(g) *= f) == product);
    BOOST_REQUIRE(f / g == entry_by_entry(f, g, divide) && (Factor(f) /= g) == f / g);
    BOOST_REQUIRE(f - g == entry_by_entry(f, g, std::minus<>()) && (Factor(f) += g) == f + g);
    const Factor square = entry_by_entry(f, f, std::multiplies<>());
    BOOST_REQUIRE((f *= f) == square);
  }
}

BOOST_AUTO_TEST_CASE(marginals_slices_and_gaps_follow_the_entries) {
  for (unsigned seed = 0; seed < 2000; ++seed) {
    Draws draws(seed);
    const Factor f = draws.table(draws.some_of(draws.all)), other = draws.table(f.vars());
    const VarSet onto = draws.some_of(seed % 2 ? draws.all : f.vars()), kept = onto & f.vars();
    Factor sums(kept, 0.0), maxima = sums, slice(f.vars() / kept);
    const size_t state = draws.random() % sums.nrStates();
    double total = 0, gap = 0;
    IndexFor k(kept, f.vars()), rest(slice.vars(), f.vars());
    for (size_t i = 0; i < f.nrStates(); ++i, ++k, ++rest) {
      sums.set(k, sums[k] + f[i]);
      maxima.set(k, std::max(maxima[k], f[i]));
      if (k == state) slice.set(rest, f[i]);
      total += f[i];
      gap = std::max(gap, std::abs(f[i] - other[i]));
    }
    BOOST_REQUIRE(f.marginal(onto, false) == sums && f.maxMarginal(onto, false) == maxima);
    BOOST_REQUIRE(f.slice(kept, state) == slice);
    BOOST_REQUIRE(f.sum() == total && dai::dist(f.p(), other.p(), dai::DISTLINF) == gap);
  }
}

BOOST_AUTO_TEST_CASE(values_survive_each_move_to_and_from_the_heap) {
  std::mt19937 random(0);
  dai::fast::SmallVector<size_t> ours, spare;
  std::vector<size_t> theirs;
  for (size_t step = 0; step < 20000; ++step) {
    const size_t size = random() % 12, at = random() % (theirs.size() + 1);
    switch (random() % 6) {
      case 0:
        ours.resize(size), theirs.resize(size);
        break;
      case 1:
        ours.reserve(size);
        break;
      case 2:
        ours.erase(ours.begin() + at / 2, ours.begin() + at);
        theirs.erase(theirs.begin() + at / 2, theirs.begin() + at);
        break;
      case 3:
        spare = ours, ours.assign(size, 0), ours = std::move(spare);
        break;
      default:
        ours.insert(ours.begin() + at, step), theirs.insert(theirs.begin() + at, step);
    }
    BOOST_REQUIRE(std::vector<size_t>(ours) == theirs);
  }
}

BOOST_AUTO_TEST_CASE(the_quadratic_search_for_repeated_regions_can_be_stopped) {
  struct Counter : dai::hooks::Observer {
    void poll() override { ++polls, dai::hooks::some_poll_due = true; }
    void created(dai::InfAlg&) override {}
    void finished(dai::InfAlg&, double, bool) override {}
    void destroyed(dai::InfAlg&) override {}
    size_t polls = 0;
  } counter;
  std::vector<VarSet> regions;
  for (size_t v = 0; v < 50; ++v) regions.emplace_back(dai::Var(v, 2));
  const std::atomic<bool> due = dai::hooks::some_poll_due = true;
  dai::hooks::observer = &counter, dai::hooks::poll_due = &due;
  const dai::ClusterGraph graph(regions);
  dai::hooks::observer = nullptr, dai::hooks::poll_due = nullptr, dai::hooks::some_poll_due = false;
  BOOST_CHECK_GE(counter.polls, 50 * 49 / 2);
}

BOOST_AUTO_TEST_SUITE_END()
