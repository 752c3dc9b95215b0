# Every fuzz_NAME.c is a libFuzzer program (docs/fuzzing.md). Without CANMEM_FUZZ they are only known to the linters.
file(GLOB harnesses CONFIGURE_DEPENDS fuzz_*.c)
set(layers canmem_plan canmem_sim canmem_csv)
add_compile_options(-Wall)

if(NOT CANMEM_FUZZ)
    add_library(fuzz_objects OBJECT EXCLUDE_FROM_ALL support.c ${harnesses})
    target_link_libraries(fuzz_objects PRIVATE ${layers})
    return()
endif()

add_library(fuzz_support STATIC support.c)
target_link_libraries(fuzz_support PUBLIC ${layers})
foreach(harness ${harnesses})
    get_filename_component(name ${harness} NAME_WE)
    add_executable(${name} ${harness})
    target_link_libraries(${name} PRIVATE fuzz_support)
    target_link_options(${name} PRIVATE -fsanitize=fuzzer)
endforeach()
# A plan can name any file as its EDS; the harness stands in for the function that would open it.
target_link_options(fuzz_plan PRIVATE LINKER:--wrap=eds_load)
