# tests/fuzz/run makes programs of these. Other builds only compile them.
option(RETRODP_FUZZ "Link the fuzzers with libFuzzer" OFF)

function(retrodp_fuzzer name)
  if(RETRODP_FUZZ)
    add_executable(${name}_fuzzer ${name}_fuzzer.cc)
    target_link_options(${name}_fuzzer PRIVATE -fsanitize=fuzzer)
  else()
    add_library(${name}_fuzzer OBJECT ${name}_fuzzer.cc)
  endif()
  # Each defines libFuzzer's entry points; unlike flags have them linted apart.
  target_compile_definitions(${name}_fuzzer PRIVATE RETRODP_FUZZER=${name})
  target_link_libraries(${name}_fuzzer PRIVATE ${ARGN})
endfunction()

find_package(ZLIB REQUIRED)

retrodp_fuzzer(checkpoint retrodp_store ZLIB::ZLIB)
retrodp_fuzzer(request retrodp_backend)
retrodp_fuzzer(table retrodp_table)
