# A project of its own, built against an installed retrodp:
#   cmake -S examples/cpp -B /tmp/example && cmake --build /tmp/example
cmake_minimum_required(VERSION 3.25)
project(fit_galaxies LANGUAGES C CXX)

find_package(retrodp CONFIG REQUIRED)

add_executable(fit_galaxies fit_galaxies.cc)
target_compile_features(fit_galaxies PRIVATE cxx_std_20)
target_link_libraries(fit_galaxies PRIVATE retrodp::client)
