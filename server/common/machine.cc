#include "server/common/machine.h"

#include <oneapi/tbb/info.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <string>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_split.h"

namespace retrodp {
namespace {

namespace fs = std::filesystem;

// The folders of this process's control groups and of their ancestors, any of
// which may set a limit. A container sees its own group as the top one.
std::vector<fs::path> GroupFolders(const fs::path& root,
                                   const std::string& controller) {
  std::vector<fs::path> folders;
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {
    const std::vector<std::string> parts =
        absl::StrSplit(line, absl::MaxSplits(':', 2));
    if (parts.size() != 3) continue;
    fs::path folder = root / "sys/fs/cgroup";
    // Version 1 has a tree for each controller; version 2 names none.
    if (!parts[1].empty()) {
      if (!absl::StrContains("," + parts[1] + ",", "," + controller + ",")) {
        continue;
      }
      folder /= controller;
    }
    folders.push_back(folder);
    for (const fs::path& name : fs::path(parts[2]).relative_path()) {
      folders.push_back(folder /= name);
    }
  }
  return folders;
}

// 0 where a file is absent or says "max".
int64_t NumberIn(const fs::path& path, int position = 0) {
  std::ifstream file(path);
  int64_t number = 0;
  for (int i = 0; i <= position; ++i) {
    if (!(file >> number)) return 0;
  }
  return number;
}

}  // namespace

int AvailableThreads(const fs::path& root) {
  // This much follows the process's affinity, but no quota.
  int64_t threads = tbb::info::default_concurrency();
  const auto limit = [&](int64_t quota, int64_t period) {
    if (quota > 0 && period > 0) {
      threads = std::min(threads, (quota + period - 1) / period);
    }
  };
  for (const fs::path& group : GroupFolders(root, "cpu")) {
    limit(NumberIn(group / "cpu.max"), NumberIn(group / "cpu.max", 1));
    limit(NumberIn(group / "cpu.cfs_quota_us"),
          NumberIn(group / "cpu.cfs_period_us"));
  }
  return static_cast<int>(threads);
}

int64_t AvailableMemory(const fs::path& root) {
  int64_t bytes = sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
  for (const fs::path& group : GroupFolders(root, "memory")) {
    for (const char* name : {"memory.max", "memory.limit_in_bytes"}) {
      if (const int64_t limit = NumberIn(group / name); limit > 0) {
        bytes = std::min(bytes, limit);
      }
    }
  }
  return bytes;
}

}  // namespace retrodp
