# libnetcdf is loaded at run time, by the name of the version built against.
find_path(NETCDF_INCLUDE_DIR netcdf.h REQUIRED)
find_library(NETCDF_LIBRARY netcdf REQUIRED)
file(REAL_PATH ${NETCDF_LIBRARY} netcdf_file)
string(REGEX MATCH "libnetcdf\\.so(\\.[0-9]+)?" netcdf_soname ${netcdf_file})

add_library(retrodp_export STATIC cmdstan.cc export.cc inference_data.cc
                                  netcdf_file.cc output_file.cc variables.cc)
target_include_directories(retrodp_export SYSTEM PRIVATE ${NETCDF_INCLUDE_DIR})
target_compile_definitions(retrodp_export
                           PRIVATE RETRODP_NETCDF_SONAME="${netcdf_soname}")
target_link_libraries(retrodp_export PUBLIC retrodp::client
                      PRIVATE absl::strings absl::str_format ${CMAKE_DL_LIBS})
