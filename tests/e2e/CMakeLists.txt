find_package(nlohmann_json CONFIG REQUIRED)
dim_generate(dim_reflection_proto ${GRPC_PROTO_DIR} grpc/reflection/v1alpha/reflection)

dim_test(e2e_test
  SOURCES dimctl_test.cc fixture.cc lifecycle_test.cc process.cc raw_call.cc rpc_test.cc
          stream_test.cc
  DEPS dim_client dim_files dim_health_proto dim_reflection_proto nlohmann_json::nlohmann_json)
target_compile_definitions(e2e_test PRIVATE
  DIMD_PATH="$<TARGET_FILE:dimd>" DIMCTL_PATH="$<TARGET_FILE:dimctl>")
add_dependencies(e2e_test dimd dimctl)
