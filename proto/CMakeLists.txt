find_path(GRPC_PROTO_DIR grpc/health/v1/health.proto PATHS /usr/share/grpc-proto REQUIRED)

# dim_generate(TARGET ROOT FILE): messages and stubs for ROOT/FILE.proto.
function(dim_generate target root file)
  set(stem ${CMAKE_CURRENT_BINARY_DIR}/${file})
  add_custom_command(
    OUTPUT ${stem}.pb.h ${stem}.pb.cc ${stem}.grpc.pb.h ${stem}.grpc.pb.cc
    COMMAND protobuf::protoc -I ${root} --cpp_out ${CMAKE_CURRENT_BINARY_DIR}
            --grpc_out ${CMAKE_CURRENT_BINARY_DIR}
            --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin> ${root}/${file}.proto
    DEPENDS ${root}/${file}.proto)
  add_library(${target} STATIC ${stem}.pb.cc ${stem}.grpc.pb.cc)
  set_source_files_properties(${stem}.grpc.pb.cc PROPERTIES COMPILE_OPTIONS -O1)
  target_include_directories(${target} SYSTEM PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}>)
  target_link_libraries(${target} PUBLIC protobuf::libprotobuf gRPC::grpc++)
endfunction()

dim_generate(dim_proto ${CMAKE_CURRENT_SOURCE_DIR} dim/v1/influence)
dim_generate(dim_cluster_proto ${CMAKE_CURRENT_SOURCE_DIR} dim/cluster/v1/cluster)
dim_generate(dim_health_proto ${GRPC_PROTO_DIR} grpc/health/v1/health)
