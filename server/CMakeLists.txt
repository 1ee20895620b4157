add_subdirectory(base)
add_subdirectory(graph)
add_subdirectory(sampling)
add_subdirectory(coverage)
add_subdirectory(engine)
add_subdirectory(rpc)

add_executable(dimd flags.cc main.cc)
target_link_libraries(dimd PRIVATE dim_rpc dim_options CLI11::CLI11)
