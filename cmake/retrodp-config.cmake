# find_package(retrodp) defines retrodp::client, retrodp::core and
# retrodp::proto. They are static, so their own dependencies must be found too.

include(CMakeFindDependencyMacro)
find_dependency(Threads)
find_dependency(ZLIB)
find_dependency(absl CONFIG)
find_dependency(hwy CONFIG)
find_dependency(TBB CONFIG)
find_dependency(Protobuf)
find_dependency(gRPC CONFIG)

include(${CMAKE_CURRENT_LIST_DIR}/retrodp-targets.cmake)
