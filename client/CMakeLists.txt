add_library(
  retrodp_client client.cc merge.cc options.cc internal/chunks.cc
                 internal/connection.cc internal/private_server.cc)
add_library(retrodp::client ALIAS retrodp_client)
target_include_directories(retrodp_client
                           PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
target_link_libraries(
  retrodp_client
  PUBLIC retrodp::proto absl::status absl::statusor
  PRIVATE absl::function_ref absl::str_format absl::strings)

add_subdirectory(table)
add_subdirectory(report)
add_subdirectory(export)
add_subdirectory(cli)
