dim_test(storage_test
  SOURCES codec_test.cc fault_test.cc faulty_disk.cc folder_test.cc follow_test.cc format_test.cc
  DEPS dim_test_support dim_planning dim_proto)
target_compile_definitions(storage_test PRIVATE DIM_FIXTURES="${CMAKE_CURRENT_SOURCE_DIR}/fixtures")
