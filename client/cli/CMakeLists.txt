file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_executable(retrodp_cli ${sources})
target_link_libraries(
  retrodp_cli PRIVATE retrodp::client retrodp_table retrodp_report
                      retrodp_export absl::str_format absl::time)
set_target_properties(retrodp_cli PROPERTIES OUTPUT_NAME retrodp)
# CLI11 is slow to compile, so it is compiled beside the rest.
set_source_files_properties(
  parser.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_DEFINITIONS
                       RETRODP_VERSION="${PROJECT_VERSION}")
find_package(CLI11 CONFIG REQUIRED)
target_link_libraries(retrodp_cli PRIVATE CLI11::CLI11)
