find_package(gRPC CONFIG REQUIRED)
find_package(OpenSSL REQUIRED)
find_package(prometheus-cpp CONFIG REQUIRED)
find_package(spdlog CONFIG REQUIRED)

add_subdirectory(store)

# All that needs no gRPC, which tests and fuzzers can link alone.
file(GLOB sources CONFIGURE_DEPENDS common/*.cc fits/*.cc metrics/*.cc
     scheduler/*.cc)
add_library(retrodp_backend STATIC ${sources})
target_link_libraries(
  retrodp_backend
  PUBLIC retrodp_store retrodp::proto TBB::tbb
  PRIVATE OpenSSL::Crypto prometheus-cpp::pull spdlog::spdlog)
