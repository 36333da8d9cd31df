add_library(
  retrodp_report STATIC
  axis.cc bins.cc clusters.cc density.cc markup.cc numbers.cc overview.cc
  plot.cc report.cc source.cc variables.cc)
target_link_libraries(retrodp_report PUBLIC retrodp::client
                      PRIVATE absl::strings absl::str_format)
# As one unit, its files parse protobuf's headers once.
set_target_properties(retrodp_report PROPERTIES UNITY_BUILD ON
                      UNITY_BUILD_BATCH_SIZE 0)
