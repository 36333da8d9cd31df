cmake_minimum_required(VERSION 3.25)
project(retrodp VERSION 1.0.0 LANGUAGES C CXX
        DESCRIPTION "Exact Dirichlet-process mixtures over gRPC")

option(RETRODP_BUILD_TESTS "Build the tests and benchmarks" ON)

include(cmake/Options.cmake)

find_package(Threads REQUIRED)
find_package(absl CONFIG REQUIRED)
find_package(TBB CONFIG REQUIRED)

# One target a layer: the server uses core and proto, the client proto alone.
foreach(layer proto core server client)
  if(EXISTS ${PROJECT_SOURCE_DIR}/${layer}/CMakeLists.txt)
    add_subdirectory(${layer})
  endif()
endforeach()

include(cmake/Sanitize.cmake)

if(RETRODP_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(bench)
endif()

include(cmake/Unity.cmake)
