#ifndef RETRODP_SERVER_ANSWERS_INFERENCE_SERVICE_H_
#define RETRODP_SERVER_ANSWERS_INFERENCE_SERVICE_H_

#include <memory>

#include "server/rpc/gateway.h"

namespace grpc {
class Service;
}  // namespace grpc

namespace retrodp {

// The gateway must outlive the service.
std::unique_ptr<grpc::Service> MakeInferenceService(Gateway& gateway);

}  // namespace retrodp

#endif  // RETRODP_SERVER_ANSWERS_INFERENCE_SERVICE_H_
