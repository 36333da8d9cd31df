#ifndef RETRODP_SERVER_COMMON_MACHINE_H_
#define RETRODP_SERVER_COMMON_MACHINE_H_

#include <cstdint>
#include <filesystem>

// What this process may use of the machine, a container's quotas included.
// `root` is where /proc and /sys are found.

namespace retrodp {

int AvailableThreads(const std::filesystem::path& root = "/");
int64_t AvailableMemory(const std::filesystem::path& root = "/");

}  // namespace retrodp

#endif  // RETRODP_SERVER_COMMON_MACHINE_H_
