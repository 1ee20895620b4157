dim_library(dim_files
  SOURCES attribute_file.cc cells.cc currency.cc drawn_table.cc edge_builder.cc edge_table.cc
          edge_writer.cc elements.cc fields.cc gml.cc graph_file.cc graphml.cc header.cc id_lines.cc
          input.cc json_array.cc json_table.cc list_items.cc matrix_market.cc node_file.cc
          node_list.cc node_table.cc row_reader.cc separator.cc sorter.cc source.cc spreadsheet.cc
          survey_file.cc table.cc temp_file.cc text.cc text_table.cc times.cc update_list.cc
          weigher.cc
  DEPS absl::flat_hash_map absl::flat_hash_set absl::status absl::statusor absl::str_format
       absl::strings absl::time protobuf::libprotobuf EXPAT::EXPAT nlohmann_json::nlohmann_json
       ZLIB::ZLIB)
