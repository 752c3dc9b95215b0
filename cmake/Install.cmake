# What `cmake --install` and the Debian package contain.
include(GNUInstallDirs)
set(share ${CMAKE_INSTALL_DATADIR})

install(TARGETS canmem RUNTIME DESTINATION ${CMAKE_INSTALL_BINDIR})
foreach(section 1 5)
    install(DIRECTORY man/ DESTINATION ${CMAKE_INSTALL_MANDIR}/man${section} FILES_MATCHING PATTERN *.${section})
endforeach()

# Debian's zsh looks for site-functions only under /usr/local.
set(zsh_folder site-functions)
if(CMAKE_INSTALL_PREFIX STREQUAL "/usr" AND EXISTS /etc/debian_version)
    set(zsh_folder vendor-completions)
endif()
install(FILES completions/canmem.bash DESTINATION ${share}/bash-completion/completions RENAME canmem)
install(FILES completions/_canmem DESTINATION ${share}/zsh/${zsh_folder})
install(FILES completions/canmem.fish DESTINATION ${share}/fish/vendor_completions.d)

install(FILES schema/plan.schema.json DESTINATION ${share}/canmem)
# As in the source tree, so that the links between the pages hold.
install(FILES README.md LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY docs examples DESTINATION ${CMAKE_INSTALL_DOCDIR} PATTERN *.sh PERMISSIONS
        OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

# Older versions of CPack would skip DebianLayout.cmake without a word.
if(CMAKE_VERSION VERSION_GREATER_EQUAL 3.19)
    set(CPACK_GENERATOR DEB)
    set(CPACK_STRIP_FILES ON)
    set(CPACK_PRE_BUILD_SCRIPTS ${CMAKE_CURRENT_LIST_DIR}/DebianLayout.cmake)
    set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
        OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
    set(CPACK_PACKAGE_CONTACT "Canmem maintainers <maintainers@users.noreply.canmem.example>")
    set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "configure, load and read out CANopen devices on mobile machines")
    set(CPACK_PACKAGE_DESCRIPTION "A command-line tool for the ifm CR3101 data logger and other small CANopen
devices. It works over SocketCAN, slcan and socketcand, converts card images
offline, and has virtual devices for work without hardware.")
    set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
    set(CPACK_DEBIAN_PACKAGE_SECTION electronics)
    set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
    set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, can-utils, man-db")
    include(CPack)
endif()
