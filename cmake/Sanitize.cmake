# The build type Sanitize: ASan and UBSan, with assertions left on.

# It is built for every change, so compile time comes first. Line tables are
# enough for a stack trace.
set(CMAKE_CXX_FLAGS_SANITIZE
    "-O0 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all"
    CACHE STRING "Flags of the Sanitize build type" FORCE)

# The samplers' statistical tests are too slow without optimisation.
target_compile_options(retrodp_core PRIVATE $<$<CONFIG:Sanitize>:-O1>)
