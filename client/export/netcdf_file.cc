#include "client/export/netcdf_file.h"

#include <dlfcn.h>
#include <netcdf.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/str_cat.h"

// Calls a function of libnetcdf, with the type that its header declares.
#define RETRODP_NETCDF(function, ...) \
  Call<decltype(function)>(#function, __VA_ARGS__)

namespace retrodp::exports {

template <typename Function, typename... Arguments>
void NetcdfFile::Call(const char* name, Arguments... arguments) {
  if (!status_.ok()) return;
  auto* function = reinterpret_cast<Function*>(dlsym(library_, name));
  auto* explain =
      reinterpret_cast<decltype(&nc_strerror)>(dlsym(library_, "nc_strerror"));
  if (function == nullptr || explain == nullptr) {
    status_ = absl::FailedPreconditionError(
        absl::StrCat(RETRODP_NETCDF_SONAME " has no ", name));
  } else if (const int code = function(arguments...); code != NC_NOERR) {
    status_ = absl::InternalError(
        absl::StrCat("cannot write the netCDF file: ", explain(code)));
  }
}

// The library stays loaded, for HDF5 has handlers that run at exit.
NetcdfFile::NetcdfFile(const std::filesystem::path& path)
    : library_(dlopen(RETRODP_NETCDF_SONAME, RTLD_LAZY | RTLD_LOCAL)) {
  if (library_ == nullptr) {
    status_ = absl::FailedPreconditionError(
        absl::StrCat("--format netcdf needs the netCDF library (on Debian, "
                     "apt install libnetcdf19): ",
                     dlerror()));
  }
  // A relative path could be taken for a URL.
  RETRODP_NETCDF(nc_create, std::filesystem::absolute(path).c_str(),
                 NC_NETCDF4 | NC_CLOBBER, &file_);
}

NetcdfFile::~NetcdfFile() { Close().IgnoreError(); }

int NetcdfFile::AddGroup(const char* name) {
  int group = 0;
  RETRODP_NETCDF(nc_def_grp, file_, name, &group);
  return group;
}

void NetcdfFile::AddAttribute(int group, const char* name,
                              const std::string& text) {
  RETRODP_NETCDF(nc_put_att_text, group, NC_GLOBAL, name, text.size(),
                 text.data());
}

int NetcdfFile::AddDimension(int group, const char* name, int64_t size,
                             int64_t first) {
  constexpr int64_t kBlock = 1 << 16;
  int dimension = 0;
  const Handle variable = AddCoordinate(group, name, size, dimension);
  for (int64_t start = 0; start < size; start += kBlock) {
    std::vector<int64_t> values(std::min(kBlock, size - start));
    std::iota(values.begin(), values.end(), first + start);
    PutCoordinates(variable, start, values);
  }
  return dimension;
}

int NetcdfFile::AddDimension(int group, const char* name,
                             absl::Span<const int64_t> coordinates) {
  int dimension = 0;
  PutCoordinates(AddCoordinate(group, name, coordinates.size(), dimension), 0,
                 coordinates);
  return dimension;
}

NetcdfFile::Handle NetcdfFile::AddCoordinate(int group, const char* name,
                                             size_t size, int& dimension) {
  Handle variable{group};
  RETRODP_NETCDF(nc_def_dim, group, name, size, &dimension);
  RETRODP_NETCDF(nc_def_var, group, name, NC_INT64, 1, &dimension,
                 &variable.id);
  return variable;
}

void NetcdfFile::PutCoordinates(Handle variable, size_t start,
                                absl::Span<const int64_t> values) {
  const size_t count = values.size();
  RETRODP_NETCDF(nc_put_vara, variable.group, variable.id, &start, &count,
                 values.data());
}

NetcdfFile::Handle NetcdfFile::AddVariable(int group, const std::string& name,
                                           bool text,
                                           absl::Span<const int> dimensions) {
  Handle variable{group};
  RETRODP_NETCDF(nc_def_var, group, name.c_str(), text ? NC_STRING : NC_DOUBLE,
                 static_cast<int>(dimensions.size()), dimensions.data(),
                 &variable.id);
  return variable;
}

void NetcdfFile::Put(Handle variable, absl::Span<const size_t> start,
                     size_t axis, absl::Span<const double> values) {
  std::vector<size_t> count(start.size(), 1);
  count[axis] = values.size();
  RETRODP_NETCDF(nc_put_vara_double, variable.group, variable.id, start.data(),
                 count.data(), values.data());
}

void NetcdfFile::Put(Handle variable, size_t start,
                     std::vector<const char*> texts) {
  const size_t count = texts.size();
  RETRODP_NETCDF(nc_put_vara_string, variable.group, variable.id, &start,
                 &count, texts.data());
}

absl::Status NetcdfFile::Close() {
  if (file_ < 0) return status_;
  // A file is closed even after a failure, which remains the one reported.
  absl::Status first = std::exchange(status_, absl::OkStatus());
  RETRODP_NETCDF(nc_close, std::exchange(file_, -1));
  if (!first.ok()) status_ = std::move(first);
  return status_;
}

}  // namespace retrodp::exports
