// Reading a container's quotas, from files laid out as Linux has them.

#include "server/common/machine.h"

#include <cstdint>
#include <filesystem>
#include <fstream>
#include <map>
#include <string>
#include <utility>

#include "gtest/gtest.h"
#include "tests/server/scratch.h"

namespace retrodp::testing {
namespace {

struct FakeRoot : Scratch {
  // `files` are under /sys/fs/cgroup.
  FakeRoot(const std::string& groups,
           const std::map<std::string, std::string>& files) {
    Write("proc/self/cgroup", groups);
    for (const auto& [name, text] : files) Write("sys/fs/cgroup/" + name, text);
  }
  void Write(const std::string& name, const std::string& text) const {
    const std::filesystem::path file = std::filesystem::path(path()) / name;
    std::filesystem::create_directories(file.parent_path());
    std::ofstream(file) << text << "\n";
  }
  int threads() const { return AvailableThreads(path()); }
  int64_t memory() const { return AvailableMemory(path()); }
};

TEST(Machine, ThreadsFollowTheCpuQuota) {
  const int all = AvailableThreads(Scratch().path());
  if (all == 1) GTEST_SKIP() << "no quota can lower one CPU";
  const auto under = [](const std::string& quota) {
    return FakeRoot("0::/", {{"cpu.max", quota}}).threads();
  };
  EXPECT_EQ(under("max 100000"), all);
  EXPECT_EQ(under("100000 100000"), 1);
  EXPECT_EQ(under("20000 100000"), 1);
  EXPECT_EQ(under("75000 50000"), 2);
  EXPECT_EQ(under("9900000000 100000"), all);
  EXPECT_EQ(under("100000 0"), all);

  // An ancestor's quota binds, and a sibling's does not.
  const std::map<std::string, std::string> tree = {
      {"pod/cpu.max", "100000 100000"}, {"pod/app/cpu.max", "max 100000"}};
  EXPECT_EQ(FakeRoot("0::/pod/app", tree).threads(), 1);
  EXPECT_EQ(FakeRoot("0::/other", tree).threads(), all);

  // Version 1, in a container that sees its own group as the top one.
  for (const auto& [quota, threads] : {std::pair{"100000", 1}, {"-1", all}}) {
    EXPECT_EQ(FakeRoot("5:cpuset:/\n4:cpu,cpuacct:/docker/1f",
                       {{"cpu/cpu.cfs_quota_us", quota},
                        {"cpu/cpu.cfs_period_us", "100000"}})
                  .threads(),
              threads);
  }
}

TEST(Machine, MemoryFollowsTheLeastLimit) {
  const int64_t all = AvailableMemory(Scratch().path());
  EXPECT_EQ(FakeRoot("0::/", {{"memory.max", "max"}}).memory(), all);
  EXPECT_EQ(FakeRoot("0::/a/b",
                     {{"a/memory.max", "1000"}, {"a/b/memory.max", "2000"}})
                .memory(),
            1000);
  const auto first_version = [](const std::string& limit) {
    return FakeRoot("3:memory:/a", {{"memory/a/memory.limit_in_bytes", limit}})
        .memory();
  };
  EXPECT_EQ(first_version("4096"), 4096);
  EXPECT_EQ(first_version("9223372036854771712"), all);
}

}  // namespace
}  // namespace retrodp::testing
