#include "approximate/mps/overlap.h"

#include "tables/semiring.h"

namespace blockdai {
namespace {

// The left and right environments of the overlap of two MPSs. Each is a matrix over their two
// bonds, with a diagonal block for each state of the variable.
class Environments {
 public:
  // Both must outlive it. They may be the same.
  Environments(const Mps& a, const Mps& b) : a_(a), b_(b), rights_(a.size()) {}

  // Computes the right environment of each site, and goes back to the first.
  void rewind() {
    right_.reset(1, 1, 1);
    for (Index j = a_.size() - 1; j > 0; --j) {
      const Site &a = a_.sites[j], &b = b_.sites[j], &a_old = a_.sites[j - 1],
                 &b_old = b_.sites[j - 1];
      Matrix& right = rights_[j];
      right.reshape(a.bond(), b_old.bond());
      for (Index s = 0; s < a.states(); ++s)
        dense().a_times_b(diagonal(right_, a, b, s), b.rows_of(b.matrix, s), a.rows_of(right, s));
      right_.reset(a_old.bond(), b_old.bond());
      for (Index r = 0; r < a_old.states(); ++r) {
        dense().at_times_b(columns(a.matrix, a_old, r), columns(right, b_old, r),
                           diagonal(right_, a_old, b_old, r));
      }
      take_scale(right_);
    }
    left_.reset(1, 1, 1);
    log_scale = a_.log_scale + b_.log_scale;
  }

  // Begins site j, the next, and writes the unnormalised belief of its variable and the one before.
  void open(Index j, double* weights) {
    const Site &a = a_.sites[j], &a_old = a_.sites[j - 1], &b_old = b_.sites[j - 1];
    half_.reshape(a.bond(), b_old.bond());
    for (Index r = 0; r < a_old.states(); ++r) {
      dense().a_times_b(columns(a.matrix, a_old, r), diagonal(left_, a_old, b_old, r),
                        columns(half_, b_old, r));
      for (Index s = 0; s < a.states(); ++s) {
        double sum = 0;
        for (Index i = a.sectors[s]; i < a.sectors[s + 1]; ++i) {
          for (Index k = b_old.sectors[r]; k < b_old.sectors[r + 1]; ++k)
            sum += half_[i][k] * rights_[j][i][k];
        }
        weights[r * a.states() + s] = sum;
      }
    }
  }

  // Call it if the site of the first MPS was scaled by `weights` since it was opened.
  void rescale(Index j, const double* weights) {
    scale_blocks(half_, a_.sites[j], b_.sites[j - 1], weights);
  }

  void close(Index j) {
    const Site &a = a_.sites[j], &b = b_.sites[j];
    left_.reset(a.bond(), b.bond());
    for (Index s = 0; s < a.states(); ++s)
      dense().a_times_bt(a.rows_of(half_, s), b.rows_of(b.matrix, s), diagonal(left_, a, b, s));
    log_scale += take_scale(left_);
  }

  double log_scale = 0;  // of all that is closed

 private:
  static MatrixView diagonal(const Matrix& matrix, const Site& a, const Site& b, Index s) {
    return matrix.block(a.sectors[s], b.sectors[s], a.rank(s), b.rank(s));
  }
  static MatrixView columns(const Matrix& matrix, const Site& site, Index s) {
    return matrix.block(0, site.sectors[s], matrix.rows(), site.rank(s));
  }

  const Mps &a_, &b_;
  std::vector<Matrix> rights_;  // each with the site of the second MPS multiplied in
  Matrix left_, right_, half_;
};

}  // namespace

double overlap(const Mps& forward, const Mps& backward, Indices layer, Rows<double>& pairs) {
  Environments both(forward, backward);
  both.rewind();
  std::vector<double> last(forward.sites[layer.size()].states());
  for (Index j = 1; j < forward.size(); ++j) {
    both.open(j, j + 1 < forward.size() ? pairs[layer[j - 1]].data() : last.data());
    both.close(j);
  }
  return both.log_scale;
}

void balance(Mps forward, Mps backward, Indices layer, double step, Rows<double>& gauge) {
  constexpr int kSweeps = 3;
  constexpr double kNegligible = 1e-8;  // bounds a step where one message has no mass
  Mps* const messages[] = {&forward, &backward};
  Environments squares[] = {{forward, forward}, {backward, backward}};
  std::vector<double> weights[2];
  for (int sweep = 0; sweep < kSweeps; ++sweep) {
    for (Environments& square : squares) square.rewind();
    for (Index j = 1; j + 1 < forward.size(); ++j) {
      const Span<double> logs = gauge[layer[j - 1]];
      for (const int side : {0, 1}) {
        weights[side].resize(logs.size());
        squares[side].open(j, weights[side].data());
        const double sum = total<SumProduct>(weights[side].data(), logs.size());
        if (!(sum > 0)) throw LostMass();
        for (double& weight : weights[side]) weight = std::max(0.0, weight / sum) + kNegligible;
      }
      for (size_t i = 0; i < logs.size(); ++i) {
        weights[0][i] = std::sqrt(std::sqrt(weights[1][i] / weights[0][i]));
        weights[1][i] = 1 / weights[0][i];
        logs[i] += step * std::log(weights[0][i]);
      }
      for (const int side : {0, 1}) {
        std::vector<Site>& sites = messages[side]->sites;
        scale_blocks(sites[j].matrix, sites[j], sites[j - 1], weights[side].data());
        squares[side].rescale(j, weights[side].data());
        squares[side].close(j);
      }
    }
  }
}

}  // namespace blockdai
