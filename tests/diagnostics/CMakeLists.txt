retrodp_test(diagnostics_test SOURCES diagnostics_test.cc
             LIBRARIES retrodp::core)
