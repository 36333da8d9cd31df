find_package(OpenSSL REQUIRED)
find_package(PostgreSQL REQUIRED)
find_package(SQLite3 REQUIRED)
find_library(XXHASH_LIBRARY xxhash REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(retrodp_store STATIC ${sources})
target_link_libraries(
  retrodp_store
  PUBLIC retrodp::core absl::synchronization absl::time Threads::Threads
  PRIVATE OpenSSL::SSL PostgreSQL::PostgreSQL SQLite::SQLite3 ${XXHASH_LIBRARY})
