#include "exact/buckets/schedule.h"

#include <algorithm>
#include <map>

namespace blockdai {
namespace {

// Hands out ranges of an arena that does not exist yet.
class Allocator {
 public:
  size_t take(size_t size) {
    auto best = gaps_.end();
    size_t looked_at = 0;
    for (auto gap = gaps_.begin(); gap != gaps_.end() && ++looked_at < 64; ++gap) {
      if (gap->second >= size && (best == gaps_.end() || gap->second < best->second)) best = gap;
    }
    if (best == gaps_.end()) {
      peak_ = std::max(peak_, top_ += size);
      return top_ - size;
    }
    const auto [place, length] = *best;
    gaps_.erase(best);
    if (length > size) gaps_[place + size] = length - size;
    return place;
  }

  void release(size_t place, size_t size) {
    auto next = gaps_.lower_bound(place);
    if (next != gaps_.end() && next->first == place + size) {
      size += next->second;
      next = gaps_.erase(next);
    }
    if (next != gaps_.begin() && std::prev(next)->first + std::prev(next)->second == place) {
      size += (--next)->second;
      place = next->first;
      gaps_.erase(next);
    }
    if (place + size == top_) {
      top_ = place;
    } else {
      gaps_[place] = size;
    }
  }

  size_t peak() const { return peak_; }

 private:
  std::map<size_t, size_t> gaps_;
  size_t top_ = 0, peak_ = 0;
};

class Scheduler {
 public:
  Scheduler(Indices parents, const Rows<Index>& children, const std::vector<size_t>& sizes,
            double kept)
      : parents_(parents),
        children_(children),
        sizes_(sizes),
        kept_(kept),
        before_(1, 0),
        up_(sizes.size()),
        down_(sizes.size()),
        needed_(sizes.size()) {
    for (const size_t size : sizes) before_.push_back(before_.back() + size);
    reverse(0, children.size());
    schedule.arena_entries = allocator_.peak();
  }

  Schedule schedule;

 private:
  // Runs the backward actions of [begin, end), given the messages that enter that range.
  void reverse(Index begin, Index end) {
    if (end - begin == 1 || before_[end - 1] - before_[begin] <= kept_) {
      for (Index b = begin; b < end; ++b) {
        if (parents_[b] < end) forward(b);
      }
      for (Index b = end; b-- > begin;) backward(b);
      return;
    }
    const double half = (before_[begin] + before_[end - 1]) / 2;
    const auto middle = static_cast<Index>(
        std::lower_bound(&before_[begin + 1], &before_[end - 1], half) - before_.data());
    for (Index b = middle; b-- > begin;)
      needed_[b] = parents_[b] < middle ? needed_[parents_[b]] : parents_[b] < end;
    for (Index b = begin; b < middle; ++b) {
      if (!needed_[b]) continue;
      forward(b);
      for (Index child : children_[b]) {
        if (child >= begin) allocator_.release(up_[child], sizes_[child]);
      }
    }
    reverse(middle, end);
    reverse(begin, middle);
  }

  void forward(Index b) {
    schedule.actions.push_back(
        {.bucket = b, .backward = false, .place = up_[b] = allocator_.take(sizes_[b])});
  }

  void backward(Index b) {
    schedule.actions.push_back({.bucket = b, .backward = true, .place = schedule.places.size()});
    for (Index child : children_[b])
      schedule.places.push_back(down_[child] = allocator_.take(sizes_[child]));
    for (Index child : children_[b]) allocator_.release(up_[child], sizes_[child]);
    if (parents_[b] >= 0) allocator_.release(down_[b], sizes_[b]);
  }

  Indices parents_;
  const Rows<Index>& children_;
  const std::vector<size_t>& sizes_;
  double kept_;                 // the most entries that one forward run keeps
  std::vector<double> before_;  // the entries of all earlier messages
  std::vector<size_t> up_, down_;
  std::vector<bool> needed_;
  Allocator allocator_;
};

}  // namespace

Schedule make_schedule(Indices parents, const Rows<Index>& children,
                       const std::vector<size_t>& sizes, double max_entries) {
  const double largest = static_cast<double>(*std::max_element(sizes.begin(), sizes.end()));
  Schedule best = Scheduler(parents, children, sizes, max_entries).schedule;
  for (double kept = std::min<double>(max_entries, best.arena_entries) / 2;
       best.arena_entries > max_entries && kept > largest / 4; kept /= 2) {
    Schedule next = Scheduler(parents, children, sizes, kept).schedule;
    if (next.arena_entries < best.arena_entries) best = std::move(next);
  }
  return best;
}

}  // namespace blockdai
