# CPack runs this on the staged files, to apply Debian's rules whatever prefix the build was configured for.
set(share ${CPACK_TEMPORARY_DIRECTORY}/usr/share)

file(GLOB pages ${share}/man/man*/*)
execute_process(COMMAND gzip -9 --no-name ${pages} INPUT_FILE /dev/null COMMAND_ERROR_IS_FATAL ANY)
if(EXISTS ${share}/zsh/site-functions)
    file(RENAME ${share}/zsh/site-functions ${share}/zsh/vendor-completions)
endif()
configure_file(${share}/doc/canmem/LICENSE ${share}/doc/canmem/copyright COPYONLY)
