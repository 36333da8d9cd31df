# A user's project on the installed libraries, which test_install.py builds.
cmake_minimum_required(VERSION 3.25)
project(installed LANGUAGES CXX)

find_package(retrodp 1.0 REQUIRED)

add_executable(run_chain run_chain.cc)
target_link_libraries(run_chain PRIVATE retrodp::core)

# Each header must compile with nothing before it. The generated ones are slow
# to compile, and share a file.
get_target_property(root retrodp::core INTERFACE_INCLUDE_DIRECTORIES)
file(GLOB_RECURSE written RELATIVE ${root} ${root}/client/* ${root}/core/*)
file(GLOB generated RELATIVE ${root} ${root}/retrodp/v1/*)
list(JOIN generated "\"\n#include \"" generated)
add_library(headers OBJECT)
foreach(header ${written} ${generated})
  string(MD5 name ${header})
  file(WRITE ${PROJECT_BINARY_DIR}/${name}.cc "#include \"${header}\"\n")
  target_sources(headers PRIVATE ${PROJECT_BINARY_DIR}/${name}.cc)
endforeach()
target_link_libraries(headers PRIVATE retrodp::client retrodp::core)
