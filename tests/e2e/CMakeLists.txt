dim_generate(dim_test_proto standard_services)

# The benchmark starts NATS too.
dim_library(dim_test_processes
  SOURCES loopback.cc nats_servers.cc process.cc
  DEPS absl::strings nlohmann_json::nlohmann_json PkgConfig::nats)
target_compile_options(dim_test_processes PRIVATE -O1)

dim_test(e2e_test
  SOURCES *_test.cc cluster_fixture.cc fixture.cc mixed_work.cc raw_call.cc
  DEPS dim_client dim_files dim_rpc dim_test_processes dim_test_proto dim_test_support)
target_compile_definitions(e2e_test PRIVATE DIM_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
  DIMD_PATH="$<TARGET_FILE:dimd>" DIMCTL_PATH="$<TARGET_FILE:dimctl>")
add_dependencies(e2e_test dimd dimctl)
