#ifndef RETRODP_SERVER_FITS_CONVERT_H_
#define RETRODP_SERVER_FITS_CONVERT_H_

#include <string>
#include <vector>

#include "core/chain/spec.h"
#include "core/diagnostics/summary.h"
#include "core/functionals/functionals.h"
#include "core/model/spec.h"
#include "retrodp/v1/fit.pb.h"
#include "retrodp/v1/model.pb.h"

// Between the API's messages and the core's types. The core does the checking.
// For tables, see table_builder.h.

namespace retrodp {

ModelSpec FromProto(const v1::ModelSpec& proto);
v1::ModelSpec ToProto(const ModelSpec& spec);

SamplerSpec FromProto(const v1::SamplerSpec& proto);
// Leaves out the start's labels.
v1::SamplerSpec ToProto(const SamplerSpec& spec);

std::vector<FunctionalSpec> FromProto(
    const google::protobuf::RepeatedPtrField<v1::FunctionalSpec>& protos);

v1::VariableSummary ToProto(const std::string& name,
                            const TraceSummary& summary);

}  // namespace retrodp

#endif  // RETRODP_SERVER_FITS_CONVERT_H_
