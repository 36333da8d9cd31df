#ifndef RETRODP_CLIENT_EXPORT_NETCDF_FILE_H_
#define RETRODP_CLIENT_EXPORT_NETCDF_FILE_H_

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/types/span.h"

namespace retrodp::exports {

// A new NetCDF-4 file. After a failure every method does nothing, and status()
// has the cause. libnetcdf brings dozens of libraries with it, which would slow
// every start of the program, so it is loaded only here. Not thread-safe.
class NetcdfFile {
 public:
  struct Handle {
    int group = 0;
    int id = 0;
  };

  explicit NetcdfFile(const std::filesystem::path& path);
  NetcdfFile(const NetcdfFile&) = delete;
  NetcdfFile& operator=(const NetcdfFile&) = delete;
  ~NetcdfFile();

  int AddGroup(const char* name);
  void AddAttribute(int group, const char* name, const std::string& text);
  // A dimension with the coordinates first, first + 1 and so on.
  int AddDimension(int group, const char* name, int64_t size, int64_t first);
  int AddDimension(int group, const char* name,
                   absl::Span<const int64_t> coordinates);
  Handle AddVariable(int group, const std::string& name, bool text,
                     absl::Span<const int> dimensions);

  // Writes along the dimension `axis` from `start`, an index in each dimension.
  void Put(Handle variable, absl::Span<const size_t> start, size_t axis,
           absl::Span<const double> values);
  void Put(Handle variable, size_t start, std::vector<const char*> texts);

  absl::Status Close();
  const absl::Status& status() const { return status_; }

 private:
  template <typename Function, typename... Arguments>
  void Call(const char* name, Arguments... arguments);
  Handle AddCoordinate(int group, const char* name, size_t size,
                       int& dimension);
  void PutCoordinates(Handle variable, size_t start,
                      absl::Span<const int64_t> values);

  void* library_ = nullptr;
  int file_ = -1;
  absl::Status status_;
};

}  // namespace retrodp::exports

#endif  // RETRODP_CLIENT_EXPORT_NETCDF_FILE_H_
