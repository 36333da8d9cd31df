#include <unistd.h>

#include <iostream>
#include <optional>

#include "server/app/serve.h"
#include "server/app/settings.h"
#include "server/common/guarded.h"

int main(int argc, char** argv) {
  retrodp::Settings settings;
  if (const std::optional<int> exit_status =
          retrodp::ReadSettings(argc, argv, settings)) {
    return *exit_status;
  }
  const absl::Status status = retrodp::Serve(settings);
  // Serve's limit on stopping does not cover a sanitizer's check for leaks.
  alarm(0);
  if (status.ok()) return 0;
  std::cerr << "retrodp-server: " << retrodp::OneLine(status.message()) << "\n";
  return 1;
}
