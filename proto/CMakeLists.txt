# dim_generate(TARGET FILE [STUBS]): the messages of FILE.proto, and with STUBS its gRPC code too.
function(dim_generate target file)
  cmake_parse_arguments(ARG "STUBS" "" "" ${ARGN})
  set(root ${CMAKE_CURRENT_SOURCE_DIR})
  set(stem ${CMAKE_CURRENT_BINARY_DIR}/${file})
  set(outputs ${stem}.pb.h ${stem}.pb.cc)
  if(ARG_STUBS)
    list(APPEND outputs ${stem}.grpc.pb.h ${stem}.grpc.pb.cc)
    set(stub_options --grpc_out ${CMAKE_CURRENT_BINARY_DIR}
        --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin>)
    # They only forward to gRPC's library.
    set_source_files_properties(${stem}.grpc.pb.cc PROPERTIES COMPILE_OPTIONS -O1)
  endif()
  add_custom_command(
    OUTPUT ${outputs}
    COMMAND protobuf::protoc -I ${root} --cpp_out ${CMAKE_CURRENT_BINARY_DIR} ${stub_options}
            ${root}/${file}.proto
    DEPENDS ${root}/${file}.proto)
  add_library(${target} STATIC ${outputs})
  target_include_directories(${target} SYSTEM PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}>)
  target_link_libraries(${target} PUBLIC protobuf::libprotobuf gRPC::grpc++)
endfunction()

dim_generate(dim_proto dim/v1/influence)
dim_generate(dim_cluster_proto dim/cluster/v1/cluster STUBS)
