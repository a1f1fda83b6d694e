// The circuit node of each component that has been counted (Bacchus, Dalmao and Pitassi, 2003).
#pragma once

#include "exact/counting/circuit.h"
#include "exact/counting/components.h"

namespace blockdai {

// A hash table with open addressing.
class ComponentCache {
 public:
  static constexpr Circuit::Term kMissing = 0;  // a literal, and so no node

  Circuit::Term find(ComponentKey key) const { return slots_[place_of(key)].node; }

  void insert(ComponentKey key, Circuit::Term node) {
    if (3 * ++count_ > 2 * slots_.size()) {
      for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
        if (slot.node != kMissing) slots_[place_of(slot.key)] = slot;
      }
    }
    slots_[place_of(key)] = {key, node};
  }

  // The most that it holds at once, which is while it grows.
  double bytes() const { return 4.5 * sizeof(Slot) * count_; }

 private:
  struct Slot {
    ComponentKey key;
    Circuit::Term node = kMissing;
  };

  size_t place_of(ComponentKey key) const {
    size_t place = key.low & (slots_.size() - 1);
    while (slots_[place].node != kMissing && !(slots_[place].key == key))
      place = (place + 1) & (slots_.size() - 1);
    return place;
  }

  std::vector<Slot> slots_ = std::vector<Slot>(16);
  size_t count_ = 0;
};

}  // namespace blockdai
