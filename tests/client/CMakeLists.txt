dim_test(files_test
  SOURCES edge_list_test.cc input_test.cc update_list_test.cc
  DEPS dim_files)
