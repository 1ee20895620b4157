# dimctl is three units, as reading the API's header is most of the cost of a small one. So a name
# in an anonymous namespace must be unique in all of dimctl.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.cc)

# 1. The code that runs for each row of a large file, which is fully optimised.
set(per_row ${sources})
list(FILTER per_row INCLUDE REGEX
  "^(commands/(actions|apply|attributes|export|import|probe|replay)|input/(uploader|user_file)|output/json)\\.cc$")
add_library(dimctl_per_row OBJECT ${per_row})

# 2. The other commands, the flags and the tables, whose speed does not matter.
list(REMOVE_ITEM sources ${per_row} flags/parser.cc)
add_library(dimctl_rest OBJECT ${sources})
target_compile_options(dimctl_rest PRIVATE $<$<CONFIG:Release>:-O1>)

# 3. The only file that includes CLI11, which is slow to optimise.
add_library(dimctl_parser STATIC flags/parser.cc)
target_compile_options(dimctl_parser PRIVATE -O0)
target_link_libraries(dimctl_parser PRIVATE dim_options CLI11::CLI11)

foreach(part dimctl_per_row dimctl_rest)
  set_target_properties(${part} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  get_target_property(part_sources ${part} SOURCES)
  set_source_files_properties(${part_sources} PROPERTIES UNITY_GROUP UnifiedSource_${part})
  target_link_libraries(${part} PRIVATE dim_client dim_files dim_options)
endforeach()

# The first two are object libraries because nothing refers to a command, so the linker would leave
# it out of an archive. The linker keeps the first copy of an inline function, so the unoptimised
# parser comes last: its std::string::append would slow the file readers.
add_executable(dimctl)
target_link_libraries(dimctl PRIVATE dimctl_per_row dimctl_rest dim_client dim_files dimctl_parser)
