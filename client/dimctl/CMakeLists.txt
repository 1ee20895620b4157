add_executable(dimctl)
dim_sources(dimctl)
target_link_libraries(dimctl PRIVATE dim_client dim_files dim_options CLI11::CLI11)
# It only parses the command line, and CLI11 is slow to optimise.
set_source_files_properties(main.cc PROPERTIES COMPILE_OPTIONS -O0)
