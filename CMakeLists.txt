cmake_minimum_required(VERSION 3.25)
project(dimd VERSION 0.1.0 LANGUAGES C CXX)

option(DIM_BUILD_TESTS "Build the tests and the benchmark" ON)
option(DIM_WERROR "Treat compiler warnings as errors" OFF)
option(DIM_FUZZ "Build the libFuzzer programs; needs Clang" OFF)
set(DIM_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined or thread")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

find_program(CCACHE ccache)
if(CCACHE)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()
if(DIM_SANITIZE)
  add_compile_options(-fsanitize=${DIM_SANITIZE} -fno-sanitize-recover=all -g1)
  set(CMAKE_CXX_FLAGS_RELEASE "-O1 -DNDEBUG")
  add_link_options(-fsanitize=${DIM_SANITIZE})
endif()
if(DIM_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

include(GNUInstallDirs)
find_package(Threads REQUIRED)
find_package(absl CONFIG REQUIRED)
find_package(Protobuf REQUIRED)
find_package(gRPC CONFIG REQUIRED)
find_package(RocksDB CONFIG REQUIRED)
find_package(hwy CONFIG REQUIRED)
find_package(CLI11 CONFIG REQUIRED)
find_package(nlohmann_json CONFIG REQUIRED)
find_package(prometheus-cpp CONFIG REQUIRED)
find_package(OpenSSL REQUIRED)
find_package(ZLIB REQUIRED)
find_package(EXPAT REQUIRED)
find_package(LibArchive REQUIRED)
find_library(UNISTRING unistring REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(nats REQUIRED IMPORTED_TARGET libnats)
pkg_check_modules(microhttpd REQUIRED IMPORTED_TARGET libmicrohttpd)

# What all hand-written code shares: includes from the project's root, and the warnings.
add_library(dim_options INTERFACE)
target_include_directories(dim_options INTERFACE ${PROJECT_SOURCE_DIR})
target_compile_options(dim_options INTERFACE
  -Wall -Wextra -Wshadow -Wno-missing-field-initializers
  # A switch that lacks a case shows where a new model, or any new kind, needs code.
  -Werror=switch
  # GCC takes a source that is included into a unit for a header.
  $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>
  $<$<BOOL:${DIM_WERROR}>:-Werror>)
target_compile_definitions(dim_options INTERFACE DIM_VERSION="${PROJECT_VERSION}")

# dim_sources(TARGET [PATTERN...]): gives the target the files that match, here or in any folder
# below; by default every .cc file.
#
# The files of one folder are compiled as one unit, because reading the libraries' headers is most
# of the cost of a file. So a name in an anonymous namespace must be unique in its folder, which
# .ci/local_names.py checks. Clang's analyzer looks into included sources only if the unit's name
# has "UnifiedSource" in it.
function(dim_sources target)
  set(patterns ${ARGN})
  if(NOT patterns)
    set(patterns *.cc)
  endif()
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${patterns})
  target_sources(${target} PRIVATE ${sources})
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  foreach(source ${sources})
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME folder)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP UnifiedSource_${folder})
  endforeach()
endfunction()

# dim_library(NAME [SOURCES pattern...] DEPS target...)
function(dim_library name)
  cmake_parse_arguments(ARG "" "" "SOURCES;DEPS" ${ARGN})
  add_library(${name} STATIC)
  dim_sources(${name} ${ARG_SOURCES})
  target_link_libraries(${name} PUBLIC ${ARG_DEPS} PRIVATE $<BUILD_INTERFACE:dim_options>)
  target_compile_options(${name} PRIVATE -Wconversion -Wno-sign-conversion)
endfunction()

add_subdirectory(proto)
add_subdirectory(server)
add_subdirectory(storage)
add_subdirectory(client)
add_subdirectory(deploy)
if(DIM_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
