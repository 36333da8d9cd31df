find_package(hwy CONFIG REQUIRED)

add_executable(sweep_benchmark density_floor.cc sweep_benchmark.cc)
target_compile_options(sweep_benchmark PRIVATE -O2)
target_link_libraries(sweep_benchmark PRIVATE retrodp::core hwy::hwy)
