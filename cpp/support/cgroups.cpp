#include "support/cgroups.h"

#include <fstream>
#include <sstream>

namespace blockdai {
namespace {

bool lists(const std::string& commas, const std::string& item) {
  return ("," + commas + ",").find("," + item + ",") != std::string::npos;
}

// The first numbers of a file. "max", -1 and a missing file all mean no limit.
double limit_in(const std::string& path, double* second = nullptr) {
  std::ifstream file(path);
  double value = 0;
  if (!(file >> value) || value <= 0) return kInfinity;
  if (second) file >> *second;
  return value;
}

void tighten(CgroupLimits& limits, const std::string& folder) {
  constexpr double kDefaultPeriod = 100000;
  for (const char* name : {"/memory.max", "/memory.high", "/memory.limit_in_bytes"})
    limits.memory = std::min(limits.memory, limit_in(folder + name));
  double period = kDefaultPeriod;
  double quota = limit_in(folder + "/cpu.max", &period);
  if (quota == kInfinity) {
    quota = limit_in(folder + "/cpu.cfs_quota_us");
    period = limit_in(folder + "/cpu.cfs_period_us");
  }
  if (period > 0 && period < kInfinity) limits.cpus = std::min(limits.cpus, quota / period);
}

// The process's group in the hierarchy of a mount. Version 2 has one, which lists no controller.
std::string own_group(const std::string& root, const std::string& options, bool is_version_2) {
  std::ifstream file(root + "/proc/self/cgroup");
  for (std::string id, controllers, path; std::getline(file, id, ':') &&
                                          std::getline(file, controllers, ':') &&
                                          std::getline(file, path);) {
    if (is_version_2 ? controllers.empty()
                     : lists(options, controllers.substr(0, controllers.find(','))))
      return path;
  }
  return "";
}

// A mount shows the hierarchy from the group `top` down, which in a container is not its root.
void read_mount(CgroupLimits& limits, const std::string& folder, const std::string& top,
                std::string group) {
  if (top != "/") group = (group + "/").rfind(top + "/", 0) == 0 ? group.substr(top.size()) : "";
  if (group.find("/..") != std::string::npos) group.clear();  // outside the namespace
  for (; group.find('/') != std::string::npos; group.resize(group.rfind('/')))
    tighten(limits, folder + group);
  tighten(limits, folder);
}

}  // namespace

CgroupLimits read_cgroup_limits(const std::string& root) {
  CgroupLimits limits;
  bool has_mount = false;
  std::ifstream mounts(root + "/proc/self/mountinfo");
  for (std::string line; std::getline(mounts, line);) {
    std::istringstream words(line);
    std::string word, top, folder, type, options;
    words >> word >> word >> word >> top >> folder;
    while (words >> word && word != "-") {
    }
    words >> type >> word >> options;
    if (type != "cgroup" && type != "cgroup2") continue;
    has_mount = true;
    read_mount(limits, root + folder, top, own_group(root, options, type == "cgroup2"));
  }
  if (has_mount) return limits;
  // Some sandboxes have the files in their usual places, but do not list them as mounts.
  read_mount(limits, root + "/sys/fs/cgroup", "/", own_group(root, "", true));
  for (const std::string name : {"memory", "cpu"})
    read_mount(limits, root + "/sys/fs/cgroup/" + name, "/", own_group(root, name, false));
  return limits;
}

const CgroupLimits& own_cgroup_limits() {
  static const CgroupLimits limits = read_cgroup_limits("");
  return limits;
}

}  // namespace blockdai
