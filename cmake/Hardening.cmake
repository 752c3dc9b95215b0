# The program reads cards, captures and bus traffic that nobody has vouched for.
include(CheckCCompilerFlag)
include(CheckPIESupported)
include(CheckSymbolExists)

check_pie_supported()
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
# The layers only ever go into programs, so they need not pay for the indirections of -fPIC.
set(CMAKE_C_COMPILE_OPTIONS_PIC ${CMAKE_C_COMPILE_OPTIONS_PIE})
add_link_options(LINKER:-z,relro LINKER:-z,now LINKER:-z,noexecstack)

# Some compilers only warn of a flag that means nothing on their target.
set(CMAKE_REQUIRED_FLAGS -Werror)
foreach(flag stack-protector-strong stack-clash-protection cf-protection)
    string(MAKE_C_IDENTIFIER "HAVE_${flag}" supported)
    check_c_compiler_flag(-f${flag} ${supported})
    if(${supported})
        add_compile_options(-f${flag})
    endif()
endforeach()

# Fortifying needs the optimiser, and hides calls from AddressSanitizer. A level that the compiler or the
# packager has chosen stays.
string(TOUPPER "${CMAKE_BUILD_TYPE}" build_type)
set(flags "${CMAKE_C_FLAGS} ${CMAKE_C_FLAGS_${build_type}}")
if(flags MATCHES "-O[1-3s]" AND NOT flags MATCHES "_FORTIFY_SOURCE" AND NOT CANMEM_SANITIZE AND NOT CANMEM_FUZZ)
    set(CMAKE_REQUIRED_FLAGS -O2)
    check_symbol_exists(_FORTIFY_SOURCE stdio.h COMPILER_FORTIFIES)
    if(NOT COMPILER_FORTIFIES)
        add_compile_definitions(_FORTIFY_SOURCE=2)
    endif()
endif()
unset(CMAKE_REQUIRED_FLAGS)
