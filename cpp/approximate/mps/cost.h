// What a run of the MPS engine will take, worked out from its layout.
#pragma once

#include "approximate/mps/layout.h"

namespace blockdai {

struct MpsCost {
  // For messages of bond dimension `bond`. It takes linear time, and allocates no matrix.
  MpsCost(const FactorGraph& model, const Layout& layout, Index bond);

  // Bytes, if one message in `stride` is kept.
  double needed(Index stride, int threads) const;
  // 1 if all messages fit, and else the stride that takes least memory.
  Index stride(double max_memory, int threads) const;

  bool is_narrow = true;  // no layer is wide enough to be truncated
  double work = 0;        // the multiplications of a run, roughly

 private:
  double fixed_ = 0, workspace_ = 0, messages_ = 0, largest_message_ = 0;
};

}  // namespace blockdai
