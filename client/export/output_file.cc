#include "client/export/output_file.h"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <filesystem>
#include <random>
#include <system_error>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "absl/strings/str_cat.h"

namespace retrodp {

absl::Status ReplaceFile(
    const std::filesystem::path& path,
    absl::FunctionRef<absl::Status(const std::filesystem::path&)> write) {
  namespace fs = std::filesystem;
  const auto failure = [&](int code) {
    return absl::ErrnoToStatus(code, "cannot write " + path.string());
  };
  std::error_code error;
  const fs::file_status old = fs::status(path, error);
  if (fs::is_directory(old)) return failure(EISDIR);
  if (fs::is_other(old)) return write(path);

  // Through a link, it is the file linked to that is replaced.
  const fs::path target = fs::exists(old) ? fs::canonical(path, error) : path;
  const fs::path temporary = fs::path(target).replace_filename(
      absl::StrCat(".retrodp-", absl::Hex(std::random_device()())));
  const int file =
      open(temporary.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (file < 0) return failure(errno);
  absl::Status status = write(temporary);
  if (fs::exists(old)) fs::permissions(temporary, old.permissions(), error);
  if (status.ok() &&
      (fsync(file) != 0 || rename(temporary.c_str(), target.c_str()) != 0)) {
    status = failure(errno);
  }
  close(file);
  if (!status.ok()) fs::remove(temporary, error);
  return status;
}

}  // namespace retrodp
