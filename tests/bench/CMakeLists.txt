add_executable(dim_bench)
dim_sources(dim_bench)
target_link_libraries(dim_bench PRIVATE
  dim_rpc dim_client dim_options dim_test_processes CLI11::CLI11 ZLIB::ZLIB)
