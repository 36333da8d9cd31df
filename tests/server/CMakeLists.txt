find_package(rapidcheck CONFIG REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
retrodp_test(server_test SOURCES ${sources}
             LIBRARIES retrodp_backend rapidcheck)

add_test(
  NAME server_test_on_postgres
  COMMAND /usr/bin/python3 scripts/lib/postgres.py $<TARGET_FILE:server_test>
          --gtest_filter=StoreTest.*
  WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
