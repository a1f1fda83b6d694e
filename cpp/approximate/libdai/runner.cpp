#include "approximate/libdai/runner.h"

#include <dai/exceptions.h>
#include <dai/glc.h>
#include <dai/hooks.h>

#include <cfenv>
#include <cmath>

#include "approximate/libdai/conversion.h"
#include "approximate/libdai/indexed_hak.h"
#include "approximate/libdai/setup.h"
#include "approximate/libdai/utilities.h"
#include "support/errors.h"

namespace blockdai {
namespace {

struct Stop {
  bool between_sweeps;
};
struct Breakdown {
  std::string cause;
};

// Takes what libDAI prints on this thread. GBP, LC and MF report a NaN there and nowhere else.
class ErrorStream : public std::streambuf {
 public:
  explicit ErrorStream(bool verbose) : verbose_(verbose), terminal_(dai::cerr.rdbuf(this)) {}
  ~ErrorStream() override { dai::cerr.rdbuf(terminal_); }
  bool reported_nan() const { return reported_nan_; }

 private:
  std::streamsize xsputn(const char* data, std::streamsize size) override {
    reported_nan_ =
        reported_nan_ || std::string_view(data, size).find("NaNs") != std::string_view::npos;
    return verbose_ ? terminal_->sputn(data, size) : size;
  }
  int_type overflow(int_type c) override {
    return verbose_ ? terminal_->sputc(static_cast<char>(c)) : c;
  }

  bool verbose_, reported_nan_ = false;
  std::streambuf* terminal_;
};

class Run final : dai::hooks::Observer {
 public:
  Run(const Settings& settings, const FactorGraph& graph, Precautions precautions,
      const Deadline& deadline, std::atomic<bool>& due)
      : settings_(settings),
        algorithm_(settings.algorithm),
        graph_(graph),
        precautions_(precautions),
        deadline_(deadline),
        due_(due),
        error_stream_(!algorithm_.has("verbose", "0")) {
    dai::hooks::observer = this;
    dai::hooks::poll_due = &due_;
  }

  ~Run() {
    stop_watching();
    top_.reset();
    // libDAI leaks its inner runs when an exception passes.
    while (!inner_.empty()) delete inner_.back();
    dai::hooks::observer = nullptr;
  }

  std::optional<Answer> answer(std::string& cause) {
    try {
      try {
        return complete_run();
      } catch (const Stop& stop) {
        stop_watching();
        return stopped_answer(stop);
      }
    } catch (const Breakdown& breakdown) {
      return after_breakdown(cause = breakdown.cause);
    } catch (const dai::Exception& error) {
      if (error.code() == dai::Exception::OUT_OF_MEMORY) throw too_large();
      return after_breakdown(cause = error.code() == dai::Exception::NOT_NORMALIZABLE
                                         ? "a belief lost all its mass"
                                         : "libDAI: " + error.getMsg());
    } catch (const std::overflow_error&) {
      throw too_large();
    }
  }

 private:
  Answer complete_run() {
    top_ = make_algorithm(settings_, to_libdai(graph_, log_scale_), precautions_.log_domain);
    inner_.erase(std::remove(inner_.begin(), inner_.end(), top_.get()), inner_.end());
    std::feclearexcept(FE_UNDERFLOW);
    top_->init();
    if (algorithm_.is("TreeEP") ||
        (precautions_.keep_sweeps && algorithm_.options.count("logdomain"))) {
      on_libdai_clock = [this] { between_sweeps(); };
    }
    const double residual = top_->run();
    on_libdai_clock = nullptr;
    if (error_stream_.reported_nan()) throw Breakdown{"a belief became NaN"};
    const bool lost_precision = algorithm_.is("JTree") && std::fetestexcept(FE_UNDERFLOW);
    stop_watching();

    std::optional<Answer> answer = read(*top_);
    if (!answer || (algorithm_.spec->has_log_z && !answer->log_z))
      throw Breakdown{"the result is not a distribution"};
    judge(*answer, residual);
    if (lost_precision) answer->warn("its tables underflowed (use Exact)");
    return std::move(*answer);
  }

  void judge(Answer& answer, double residual) const {
    answer.exact = algorithm_.is("JTree");
    answer.residual = algorithm_.is("CBP") ? inner_residual_ : std::max(residual, 0.0);
    if (algorithm_.is("FBP") && algorithm_.has("weight", "1"))
      answer.notes.insert("with weight=1, FBP is plain BP");
    if (algorithm_.has("doubleloop", "1") && !algorithm_.has("damping", "0"))
      answer.notes.insert("the double loop is not damped; damping needs doubleloop=0");
    if (algorithm_.is("Gibbs")) {
      if (graph_.has_zeros())
        answer.warn("zeros can keep Gibbs sampling from mixing (use BP or IJGP)");
    } else if (algorithm_.options.count("tol") && !(residual <= algorithm_.number("tol"))) {
      answer.warn(algorithm_.is("MR") ? "it reached libDAI's fixed limit of sweeps (try LC)"
                                      : kOutOfSweeps);
    }
    if (inner_failed_) answer.warn("some of its inner runs reached max_iter (raise max_iter)");
  }

  Answer stopped_answer(Stop stop) {
    if (!has_answer()) throw TimeLimitError();
    std::optional<Answer> answer = current_answer(stop.between_sweeps);
    if (!answer) throw Breakdown{"a belief became NaN"};
    answer->warn(kOutOfTime);
    return std::move(*answer);
  }

  std::optional<Answer> after_breakdown(const std::string& cause) {
    stop_watching();
    std::optional<Answer> answer = std::move(last_sweep_);
    if (!answer && has_answer()) answer = current_answer(false);
    if (answer)
      answer->warn(text("it broke down, as ", cause,
                        ", and this is its last finite sweep (try another m or algorithm)"));
    return answer;
  }

  // CBP has no beliefs of its own before it ends: until then, those of its first BP run stand in.
  const dai::InfAlg* source() const {
    if (algorithm_.is("CBP")) return inner_.empty() ? nullptr : inner_.front();
    return algorithm_.is("JTree") || algorithm_.is("MR") ? nullptr : top_.get();
  }

  bool has_answer() {
    const size_t unusable =
        algorithm_.is("Gibbs") ? static_cast<size_t>(algorithm_.number("burnin")) + 1 : 0;
    has_swept_ = has_swept_ || (source() && source()->Iterations() > unusable);
    return has_swept_ && source();
  }

  std::optional<Answer> current_answer(bool between_sweeps) {
    // Within a sweep, TreeEP's tables are not beliefs.
    if (algorithm_.is("TreeEP") && !between_sweeps) return std::move(last_sweep_);
    if (auto* gbp = dynamic_cast<IndexedHak*>(top_.get())) gbp->restore_regions();
    if (auto* glc = dynamic_cast<dai::GLC*>(top_.get())) {
      for (size_t v = 0; v < glc->nrVars(); ++v) glc->CalcBelief(v, true);
    }
    std::optional<Answer> answer = read(*source());
    if (!answer) return std::move(last_sweep_);
    answer->residual = kInfinity;
    if (algorithm_.is("CBP"))
      answer->notes.insert("CBP did not finish, so these are the beliefs of its first BP run");
    return answer;
  }

  std::optional<Answer> read(const dai::InfAlg& algorithm, bool with_log_z = true) const {
    Answer answer;
    answer.log_z.reset();
    answer.iterations = static_cast<std::int64_t>(algorithm.Iterations());
    try {
      if (!read_beliefs(algorithm, graph_, settings_.query(), answer)) return std::nullopt;
      if (with_log_z && algorithm_.spec->has_log_z) {
        const double log_z = algorithm.logZ() + log_scale_;
        if (std::isfinite(log_z)) answer.log_z = log_z;
      }
    } catch (const dai::Exception&) {
      return std::nullopt;
    }
    return answer;
  }

  void between_sweeps() {
    const double sweep_seconds = now() - std::exchange(sweep_start_, now());
    if (top_->Iterations() == 0) return;
    std::optional<Answer> answer = read(*top_, false);
    if (!answer) throw Breakdown{"a belief became NaN"};
    last_sweep_ = std::move(answer);
    last_sweep_->residual = kInfinity;
    if (deadline_.remaining() < sweep_seconds) throw Stop{.between_sweeps = true};
  }

  TooLargeError too_large() const {
    return TooLargeError(text(algorithm_.label(), " needs more than max_memory, which is ",
                              format_bytes(settings_.max_memory)),
                         settings_.max_memory);
  }

  void stop_watching() {
    dai::hooks::poll_due = nullptr;
    on_libdai_clock = nullptr;
  }

  void poll() override {
    due_ = false;
    if (error_stream_.reported_nan()) throw Breakdown{"a belief became NaN"};
    if (deadline_.should_stop(has_answer())) throw Stop{.between_sweeps = false};
  }
  void created(dai::InfAlg& algorithm) override { inner_.push_back(&algorithm); }
  void destroyed(dai::InfAlg& algorithm) override {
    const auto found = std::find(inner_.rbegin(), inner_.rend(), &algorithm);
    if (found != inner_.rend()) inner_.erase(std::next(found).base());
  }
  void finished(dai::InfAlg& algorithm, double residual, bool converged) override {
    if (&algorithm == top_.get()) return;
    inner_failed_ = inner_failed_ || !converged;
    inner_residual_ = std::max(inner_residual_, residual);
  }

  const Settings& settings_;
  const Algorithm& algorithm_;
  const FactorGraph& graph_;
  Precautions precautions_;
  Deadline deadline_;
  std::atomic<bool>& due_;
  ErrorStream error_stream_;

  std::unique_ptr<dai::InfAlg> top_;
  std::vector<dai::InfAlg*> inner_;  // alive, oldest first
  std::optional<Answer> last_sweep_;
  double log_scale_ = 0, inner_residual_ = 0, sweep_start_ = 0;
  bool has_swept_ = false, inner_failed_ = false;
};

}  // namespace

std::optional<Answer> Runner::run(const FactorGraph& graph, Precautions precautions,
                                  const Deadline& deadline) {
  check_supported(settings_.algorithm, graph);
  deadline.check();
  breakdown.clear();
  return Run(settings_, graph, precautions, deadline, ticker_.start()).answer(breakdown);
}

}  // namespace blockdai
