#ifndef RETRODP_CLIENT_CLI_REPRODUCE_H_
#define RETRODP_CLIENT_CLI_REPRODUCE_H_

#include <string>

#include "retrodp/v1/fit.pb.h"

namespace retrodp::cli {

// The `retrodp fit` line, quoted for a shell, that gives the same draws from
// the same file. A fit does not record the flags that read its file, or its
// start labels.
std::string ReproducingCommand(const v1::Fit& fit);

}  // namespace retrodp::cli

#endif  // RETRODP_CLIENT_CLI_REPRODUCE_H_
