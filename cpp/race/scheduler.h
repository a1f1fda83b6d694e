// The one scheduler, for marginals, best assignments and marginal MAP. It knows no method by name,
// and goes by counted work. What runs out of work or memory ends there, and the judge keeps the
// answer that it had.
#pragma once

#include "engines/request.h"

namespace blockdai {

// Something that is tried once, with `share` of the work that then remains, and at most
// `most_work`.
struct Stage {
  const char* name;
  std::function<void(const Deadline&)> run;
  double share = 1, most_work = kInfinity;
};

// Something that gets better, and dearer, step by step.
class Method {
 public:
  virtual ~Method() = default;

  // Of the next step, for the progress line.
  virtual std::string name() const = 0;
  // Throws TimeLimitError and TooLargeError.
  virtual void step(const Deadline& deadline) = 0;

  double next_work = 0;  // its own forecast; infinite if it can do no more
  double work_had = 0;
};

// Keeps the best answer for a piece, and says whose work could better it.
class Judge {
 public:
  struct Claim {
    Method* method;
    double share;       // of the work, where the leader has 1
    bool may_take_all;  // of what remains, in one step
  };

  virtual ~Judge() = default;

  // Whether the answer is as good as is wanted.
  virtual bool is_settled() const = 0;
  // Takes in what a method's step has found.
  virtual void review() {}
  // The methods whose next step fits the work that is left; none to end the race.
  virtual std::vector<Claim> claims(double left) = 0;
};

class Scheduler {
 public:
  // Both must outlive it.
  Scheduler(Judge& judge, const Request& request) : judge_(judge), request_(request) {}

  // Runs the stages in order, until the answer is settled.
  void run(std::initializer_list<Stage> stages, const Deadline& deadline) const;
  // Runs one, settled or not.
  void run_one(const Stage& stage, const Deadline& deadline) const;
  // Gives the methods turns by their shares, until the answer is settled or none has a claim.
  void race(const Deadline& deadline) const;

  void announce(const std::string& stage) const {
    if (request_.on_stage) request_.on_stage(stage);
  }

 private:
  Judge& judge_;
  const Request& request_;
};

}  // namespace blockdai
