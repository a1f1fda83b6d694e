// The limits that Linux control groups put on this process, as a container or a batch system sets.
#pragma once

#include <string>

#include "support/deadline.h"

namespace blockdai {

// The tightest limits of the process's own group and its ancestors. Infinite where there is none.
struct CgroupLimits {
  double memory = kInfinity;  // bytes
  double cpus = kInfinity;    // seconds of processor time in each second
};

// Reads /proc/self and the groups' files, of version 1 or 2, under the folder `root`.
CgroupLimits read_cgroup_limits(const std::string& root);

// This process's, read once.
const CgroupLimits& own_cgroup_limits();

}  // namespace blockdai
