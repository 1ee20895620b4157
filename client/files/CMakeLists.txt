dim_library(dim_files
  SOURCES edge_list.cc fields.cc input.cc line_reader.cc update_list.cc
  DEPS absl::status absl::statusor absl::strings protobuf::libprotobuf ZLIB::ZLIB)
