# With DIM_FUZZ these are libFuzzer programs. Otherwise they are tests that replay the seeds, and
# the inputs in finds/, each of which once showed a fault.
add_library(dim_libfuzzer_entry OBJECT libfuzzer.cc)
target_link_libraries(dim_libfuzzer_entry PRIVATE dim_options absl::strings)
set(files_library dim_files)
set(records_library dim_planning)
set(requests_library dim_rpc)
foreach(name files records requests)
  if(DIM_FUZZ)
    add_executable(${name}_fuzzer ${name}_fuzzer.cc)
    target_link_libraries(${name}_fuzzer PRIVATE
      dim_libfuzzer_entry ${${name}_library} dim_options -fsanitize=fuzzer)
  else()
    dim_test(${name}_fuzzer SOURCES ${name}_fuzzer.cc replay.cc DEPS ${${name}_library})
    target_compile_definitions(${name}_fuzzer PRIVATE
      DIM_FINDS="${CMAKE_CURRENT_SOURCE_DIR}/finds/${name}" DIM_SUITE=${name})
  endif()
endforeach()
