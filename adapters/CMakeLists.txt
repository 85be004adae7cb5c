file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_library(turnwatch-adapters STATIC ${sources})
target_link_libraries(turnwatch-adapters PUBLIC turnwatch-config PkgConfig::MODBUS PkgConfig::EXPAT
                                                PkgConfig::ZIP Threads::Threads ${CMAKE_DL_LIBS})

# Only its header: http.c loads the library when a driver first needs it.
find_path(CURL_INCLUDE_DIR curl/curl.h REQUIRED)
target_include_directories(turnwatch-adapters SYSTEM PRIVATE ${CURL_INCLUDE_DIR})

# The simulator plays measured cuts. Each complete row of these tables becomes an initializer.
foreach(table wear box-behnken)
  set(path ${PROJECT_SOURCE_DIR}/data/studies/turning-${table}.csv)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${path})
  file(STRINGS ${path} rows REGEX "^[0-9.,]+$")
  list(JOIN rows "},\n{" rows)
  file(CONFIGURE OUTPUT turning-${table}.inc CONTENT "{${rows}},\n")
endforeach()
target_include_directories(turnwatch-adapters PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
