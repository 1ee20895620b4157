include(CMakeFindDependencyMacro)
# The packages below test for their own dependencies in C.
enable_language(C)
find_dependency(Threads)
find_dependency(absl CONFIG)
find_dependency(Protobuf)
find_dependency(gRPC CONFIG)
include(${CMAKE_CURRENT_LIST_DIR}/dimd-targets.cmake)
