add_executable(dim_bench)
dim_sources(dim_bench)
# It only parses the command line, and CLI11 is slow to optimise. With -O0 the linker would keep
# this file's slow copies of inline functions for the whole program.
set_source_files_properties(main.cc PROPERTIES COMPILE_OPTIONS -O1)
target_link_libraries(dim_bench PRIVATE
  dim_rpc dim_client dim_options dim_test_processes CLI11::CLI11 ZLIB::ZLIB)
target_compile_definitions(dim_bench PRIVATE DIMD_PATH="$<TARGET_FILE:dimd>")
add_dependencies(dim_bench dimd)
