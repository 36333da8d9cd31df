#ifndef RETRODP_SERVER_RPC_FIT_SERVICE_H_
#define RETRODP_SERVER_RPC_FIT_SERVICE_H_

#include <memory>

#include "server/rpc/gateway.h"
#include "server/scheduler/scheduler.h"

namespace grpc {
class Service;
}  // namespace grpc

namespace retrodp {

// Both must outlive the service.
std::unique_ptr<grpc::Service> MakeFitService(Gateway& gateway,
                                              Scheduler& scheduler);

}  // namespace retrodp

#endif  // RETRODP_SERVER_RPC_FIT_SERVICE_H_
