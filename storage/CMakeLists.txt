add_custom_command(
  OUTPUT ${PROJECT_BINARY_DIR}/storage/records.pb.h ${PROJECT_BINARY_DIR}/storage/records.pb.cc
  COMMAND protobuf::protoc -I ${PROJECT_SOURCE_DIR} --cpp_out ${PROJECT_BINARY_DIR}
          ${CMAKE_CURRENT_SOURCE_DIR}/records.proto
  DEPENDS records.proto)
add_library(dim_records STATIC ${PROJECT_BINARY_DIR}/storage/records.pb.cc)
target_include_directories(dim_records SYSTEM PUBLIC ${PROJECT_BINARY_DIR})
target_link_libraries(dim_records PUBLIC protobuf::libprotobuf)

dim_library(dim_storage DEPS dim_index dim_records RocksDB::rocksdb-shared)
