dim_generate(dim_reflection_proto ${GRPC_PROTO_DIR} grpc/reflection/v1alpha/reflection)

# The benchmark starts NATS too.
dim_library(dim_test_processes
  SOURCES loopback.cc nats_servers.cc process.cc
  DEPS absl::strings nlohmann_json::nlohmann_json PkgConfig::nats)
target_compile_options(dim_test_processes PRIVATE -O1)

dim_test(e2e_test
  SOURCES access_test.cc book_test.cc campaign_test.cc cluster_access_test.cc cluster_fault_test.cc
          cluster_fixture.cc dimctl_answers_test.cc dimctl_test.cc endurance_test.cc fixture.cc
          import_test.cc
          lifecycle_test.cc nats_test.cc operations_test.cc raw_call.cc replica_test.cc retry_test.cc
          robust_test.cc rpc_test.cc shard_test.cc stream_test.cc survey_test.cc
  DEPS dim_client dim_files dim_rpc dim_test_processes dim_test_support)
target_compile_definitions(e2e_test PRIVATE DIM_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
  DIMD_PATH="$<TARGET_FILE:dimd>" DIMCTL_PATH="$<TARGET_FILE:dimctl>")
# Only the headers: gRPC's reflection library, which the server links, has the same messages.
target_include_directories(e2e_test SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
add_dependencies(e2e_test dimd dimctl dim_reflection_proto)
