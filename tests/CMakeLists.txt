pkg_check_modules(CRITERION REQUIRED IMPORTED_TARGET criterion)

file(GLOB_RECURSE unit_sources CONFIGURE_DEPENDS unit/*.c)
add_executable(unit_tests ${unit_sources})
target_compile_options(unit_tests PRIVATE -Wall)
target_include_directories(unit_tests PRIVATE unit)
target_link_libraries(unit_tests PRIVATE canmem_cli PkgConfig::CRITERION)
set_target_properties(unit_tests PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
