dim_library(dim_base
  DEPS absl::status absl::statusor absl::strings absl::str_format absl::time Threads::Threads)

# Every program that links this library gets jemalloc, so the benchmark and the tests have dimd's
# allocator. The sanitizers and libFuzzer need their own.
if(NOT DIM_SANITIZE AND NOT DIM_FUZZ)
  pkg_check_modules(jemalloc REQUIRED IMPORTED_TARGET GLOBAL jemalloc>=5)
  target_link_libraries(dim_base PRIVATE PkgConfig::jemalloc)
  target_compile_definitions(dim_base PRIVATE DIM_JEMALLOC)
endif()
