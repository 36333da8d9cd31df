find_package(hwy CONFIG REQUIRED)
find_package(Boost REQUIRED)
find_package(ZLIB REQUIRED)
find_package(Eigen3 CONFIG REQUIRED)
find_library(MUPARSER_LIBRARY muparser REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(retrodp_core ${sources})
add_library(retrodp::core ALIAS retrodp_core)
target_include_directories(retrodp_core
                           PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
target_compile_options(retrodp_core PRIVATE $<$<CONFIG:Release>:-O2>
                                            -fno-math-errno)
# Three Highway targets are enough: AVX-512, AVX2 and a portable one. Eigen
# must not size its blocks, and so order its sums, by the CPU's caches.
target_compile_definitions(
  retrodp_core PRIVATE "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4|HWY_AVX3_DL)"
                       EIGEN_NO_CPUID)
target_link_libraries(
  retrodp_core
  PUBLIC absl::status absl::statusor absl::strings absl::str_format absl::span
         absl::function_ref
  PRIVATE hwy::hwy TBB::tbb ZLIB::ZLIB $<BUILD_INTERFACE:Boost::headers>
          $<BUILD_INTERFACE:Eigen3::Eigen> ${MUPARSER_LIBRARY})
