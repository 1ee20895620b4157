dim_library(dim_test_support
  SOURCES checks.cc forward_oracle.cc model_graph.cc update_generator.cc
  DEPS dim_index GTest::gmock)
target_compile_options(dim_test_support PRIVATE -O1 -Wno-conversion)
