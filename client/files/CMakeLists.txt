dim_library(dim_files
  DEPS absl::flat_hash_map absl::flat_hash_set absl::status absl::statusor absl::str_format
       absl::strings absl::time protobuf::libprotobuf EXPAT::EXPAT nlohmann_json::nlohmann_json
       LibArchive::LibArchive ZLIB::ZLIB ${UNISTRING})
