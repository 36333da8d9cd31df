retrodp_test(kernels_test
  SOURCES cases.cc kernel_test.cc textbook.cc
  LIBRARIES retrodp::core)
