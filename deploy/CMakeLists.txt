install(TARGETS dimd dimctl)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/proto/dim DESTINATION ${CMAKE_INSTALL_DATADIR}/dimd/proto)
install(DIRECTORY monitoring DESTINATION ${CMAKE_INSTALL_DATADIR}/dimd)
install(FILES ${PROJECT_SOURCE_DIR}/README.md TYPE DOC)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs TYPE DOC)

# The service names fixed paths and a user, so only the package has it.
install(FILES dimd.service DESTINATION /lib/systemd/system COMPONENT service EXCLUDE_FROM_ALL)
install(FILES dimd.toml DESTINATION /etc/dimd COMPONENT service EXCLUDE_FROM_ALL)

set(CPACK_GENERATOR DEB)
set(CPACK_INSTALL_CMAKE_PROJECTS
  "${PROJECT_BINARY_DIR};dimd;Unspecified;/" "${PROJECT_BINARY_DIR};dimd;service;/")
set(CPACK_PACKAGE_CONTACT "The dimd maintainers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "dynamic influence maximization service")
set(CPACK_PACKAGE_DESCRIPTION
  "Takes the changes of a social graph over gRPC, and says at any time whom to seed.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION net)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS passwd)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA
  ${CMAKE_CURRENT_SOURCE_DIR}/debian/conffiles
  ${CMAKE_CURRENT_SOURCE_DIR}/debian/postinst
  ${CMAKE_CURRENT_SOURCE_DIR}/debian/prerm)
include(CPack)
