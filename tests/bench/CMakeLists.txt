add_executable(dim_bench
  cluster_bench.cc engine_bench.cc harness.cc main.cc probing_bench.cc quality_bench.cc
  reference.cc robust_bench.cc rounds_bench.cc scale_bench.cc service_bench.cc targeting_bench.cc
  workloads.cc yardstick.cc)
target_link_libraries(dim_bench PRIVATE
  dim_rpc dim_client dim_options dim_test_processes CLI11::CLI11 ZLIB::ZLIB)
