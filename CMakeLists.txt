cmake_minimum_required(VERSION 3.16)
project(canmem VERSION 0.1.0 LANGUAGES C)

option(CANMEM_TESTS "Build the unit tests (needs Criterion)" OFF)
option(CANMEM_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(CANMEM_WERROR "Make the compiler's warnings on src/ errors" ON)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# Images reach 4 GiB and clocks pass 2038, on 32-bit gateways too.
add_compile_definitions(_GNU_SOURCE _FILE_OFFSET_BITS=64 _TIME_BITS=64)
if(CANMEM_SANITIZE)
    add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
    add_link_options(-fsanitize=address,undefined)
endif()

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(CJSON REQUIRED IMPORTED_TARGET libcjson)
pkg_check_modules(SOCKETCAN REQUIRED IMPORTED_TARGET libsocketcan)
# libcsv has no pkg-config file.
find_library(CSV_LIBRARY csv)
if(NOT CSV_LIBRARY)
    message(FATAL_ERROR "libcsv was not found. On Debian, install libcsv-dev.")
endif()

add_subdirectory(src)
if(CANMEM_TESTS)
    add_subdirectory(tests)
endif()

add_executable(time_eds_load EXCLUDE_FROM_ALL bench/time_eds_load.c)
target_link_libraries(time_eds_load PRIVATE canmem_canopen)
