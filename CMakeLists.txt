cmake_minimum_required(VERSION 3.25)
project(retrodp VERSION 1.0.0 LANGUAGES C CXX
        DESCRIPTION "Exact Dirichlet-process mixtures over gRPC")

option(RETRODP_BUILD_TESTS "Build the tests and benchmarks" OFF)
option(CMAKE_UNITY_BUILD "Compile each folder as one unit" ON)

include(cmake/Options.cmake)

find_package(Threads REQUIRED)
find_package(absl CONFIG REQUIRED)
find_package(TBB CONFIG REQUIRED)

# One target a layer: the server uses core and proto, the client proto alone.
add_subdirectory(proto)
add_subdirectory(core)
add_subdirectory(server)
add_subdirectory(client)

include(cmake/Sanitize.cmake)
include(cmake/Install.cmake)
include(cmake/Package.cmake)

if(RETRODP_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(bench)
endif()

include(cmake/Unity.cmake)
