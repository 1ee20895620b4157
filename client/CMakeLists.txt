dim_library(dim_client
  SOURCES channels.cc client.cc retry.cc
  DEPS dim_proto absl::status absl::statusor absl::strings Threads::Threads)

# The CMake package, with the target dimd::client. Its component is not in the Debian package.
set(headers ${CMAKE_INSTALL_INCLUDEDIR}/dimd)
set(package ${CMAKE_INSTALL_LIBDIR}/cmake/dimd)
set_target_properties(dim_client PROPERTIES EXPORT_NAME client)
set_target_properties(dim_client dim_proto PROPERTIES POSITION_INDEPENDENT_CODE ON)
target_compile_features(dim_client INTERFACE cxx_std_17)
install(TARGETS dim_client dim_proto EXPORT dimd
  ARCHIVE COMPONENT client INCLUDES DESTINATION ${headers})
install(FILES batch.h client.h DESTINATION ${headers}/client COMPONENT client)
install(FILES ${PROJECT_BINARY_DIR}/proto/dim/v1/influence.pb.h DESTINATION ${headers}/dim/v1
  COMPONENT client)
install(EXPORT dimd FILE dimd-targets.cmake NAMESPACE dimd:: DESTINATION ${package} COMPONENT client)
include(CMakePackageConfigHelpers)
write_basic_package_version_file(dimd-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES dimd-config.cmake ${CMAKE_CURRENT_BINARY_DIR}/dimd-config-version.cmake
  DESTINATION ${package} COMPONENT client)

add_subdirectory(files)
add_subdirectory(dimctl)
