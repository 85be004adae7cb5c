# embed_files(<target> <symbol> <file>...) compiles files into <target> as
# `const struct tw_embedded_file <symbol>[]`; see model/embedded.h.
#
# At build time this same file runs as a script, to write the C source.

if(CMAKE_SCRIPT_MODE_FILE)
  set(source "#include \"model/embedded.h\"\n")
  set(table "")
  foreach(path IN LISTS FILES)
    get_filename_component(name ${path} NAME)
    string(MAKE_C_IDENTIFIER "file_${name}" array)
    file(READ ${path} bytes HEX)
    string(REGEX REPLACE "(..)" "0x\\1," bytes "${bytes}")
    string(APPEND source "static const unsigned char ${array}[] = {${bytes}0};\n")
    string(APPEND table "    {\"${name}\", (const char *)${array}, sizeof ${array} - 1},\n")
  endforeach()
  file(WRITE ${OUTPUT}
       "${source}const struct tw_embedded_file ${SYMBOL}[] = {\n${table}    {NULL, NULL, 0},\n};\n")
  return()
endif()

function(embed_files target symbol)
  set(output ${CMAKE_CURRENT_BINARY_DIR}/${symbol}.c)
  add_custom_command(
    OUTPUT ${output}
    COMMAND ${CMAKE_COMMAND} -DOUTPUT=${output} -DSYMBOL=${symbol} "-DFILES=${ARGN}"
            -P ${CMAKE_CURRENT_FUNCTION_LIST_FILE}
    DEPENDS ${ARGN} ${CMAKE_CURRENT_FUNCTION_LIST_FILE}
    VERBATIM)
  target_sources(${target} PRIVATE ${output})
endfunction()
