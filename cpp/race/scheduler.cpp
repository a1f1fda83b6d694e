#include "race/scheduler.h"

namespace blockdai {

void Scheduler::run(std::initializer_list<Stage> stages, const Deadline& deadline) const {
  for (const Stage& stage : stages) {
    if (!judge_.is_settled()) run_one(stage, deadline);
  }
}

void Scheduler::run_one(const Stage& stage, const Deadline& deadline) const {
  const Deadline own = deadline.part(stage.share, stage.most_work);
  if (own.remaining() <= 0 || request_.settings.left_out.contains(stage.name)) return;
  announce(stage.name);
  attempt([&] { stage.run(own); });
}

void Scheduler::race(const Deadline& deadline) const {
  // A step is cut off after so many times its forecast, or after half its share of what is left,
  // whichever is later. The second is at most so many units.
  constexpr double kOverrun = 3, kLongestTry = 30;
  while (!judge_.is_settled()) {
    const double left = deadline.remaining();
    const std::vector<Judge::Claim> claims = judge_.claims(left);
    if (claims.empty()) return;

    // The turn goes to the one that would then have had the least work for its share.
    const Judge::Claim turn = std::ranges::min(claims, {}, [](const Judge::Claim& claim) {
      return (claim.method->work_had + claim.method->next_work) / claim.share;
    });
    Method& method = *turn.method;
    const double allowed =
        std::max(kOverrun * method.next_work, std::min(turn.share * left / 2, kLongestTry));
    announce(method.name());
    const double start = work_done();
    try {
      method.step(turn.may_take_all ? deadline : deadline.within(allowed));
    } catch (const TimeLimitError&) {
      method.next_work = 2 * std::max(method.next_work, work_done() - start);
    } catch (const TooLargeError&) {
      method.next_work = kInfinity;
    }
    judge_.review();
    method.work_had += work_done() - start;
  }
}

}  // namespace blockdai
