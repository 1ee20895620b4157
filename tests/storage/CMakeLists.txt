dim_test(storage_test DEPS dim_test_support dim_cluster dim_planning)
target_compile_definitions(storage_test PRIVATE DIM_FIXTURES="${CMAKE_CURRENT_SOURCE_DIR}/fixtures")
