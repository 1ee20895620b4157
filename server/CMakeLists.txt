add_subdirectory(base)
add_subdirectory(graph)
add_subdirectory(sampling)
add_subdirectory(coverage)
add_subdirectory(index)
add_subdirectory(catalog)
add_subdirectory(planning)
add_subdirectory(cluster)
add_subdirectory(service)
add_subdirectory(rpc)

add_executable(dimd flags.cc main.cc)
# It only parses the command line, and CLI11 is slow to optimise. With -O0 the linker would keep
# this file's slow copies of inline functions for the whole program.
set_source_files_properties(flags.cc PROPERTIES COMPILE_OPTIONS -O1)
target_link_libraries(dimd PRIVATE dim_rpc dim_options CLI11::CLI11)
