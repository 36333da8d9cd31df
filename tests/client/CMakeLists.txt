retrodp_test(table_test SOURCES table_test.cc LIBRARIES retrodp_table)
