file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_executable(retrodp_cli ${sources})
target_link_libraries(
  retrodp_cli PRIVATE retrodp::client retrodp_table retrodp_report
                      retrodp_export absl::str_format absl::time)
# In two units, the headers of protobuf are parsed once, and CLI11 apart.
set_target_properties(
  retrodp_cli PROPERTIES OUTPUT_NAME retrodp UNITY_BUILD ON
                         UNITY_BUILD_BATCH_SIZE 0)
set_source_files_properties(
  parser.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON COMPILE_DEFINITIONS
                       RETRODP_VERSION="${PROJECT_VERSION}")
find_package(CLI11 CONFIG REQUIRED)
target_link_libraries(retrodp_cli PRIVATE CLI11::CLI11)
