dim_test(files_test
  SOURCES attribute_file_test.cc edge_table_test.cc graph_formats_test.cc node_file_test.cc
          node_list_test.cc resaved_test.cc sorting_test.cc source_test.cc survey_file_test.cc
          update_list_test.cc
  DEPS dim_files)
