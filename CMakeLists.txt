# The code is developed with CMake 4.4 and GCC 16. But the image and the Raspberry Pi's packages are
# built with Debian 12's own CMake 3.25 or GCC 12, so it uses only as much of C23 as that has.
cmake_minimum_required(VERSION 3.25...4.4)
project(turnwatch VERSION 0.2.0 LANGUAGES C)

set(TURNWATCH_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")
option(TURNWATCH_WERROR "Treat warnings as errors" OFF)
option(TURNWATCH_TESTS "Build the unit tests (needs cmocka)" OFF)
option(TURNWATCH_FUZZ "Build the libFuzzer targets (needs clang)" OFF)
option(TURNWATCH_BENCH "Build the benchmark programs" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE RelWithDebInfo CACHE STRING "" FORCE)
endif()
set(CMAKE_C_STANDARD 23)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_definitions(_GNU_SOURCE _FILE_OFFSET_BITS=64)
add_compile_options(-Wall -Wextra -Wconversion -Wshadow -Wformat=2 -Wstrict-prototypes
                    -Wmissing-prototypes -Wvla)
# Nothing reads errno after a math function, and to set it GCC would call the library for pow(x, 2).
add_compile_options(-fno-math-errno)
add_link_options(-Wl,--as-needed)
include_directories(${PROJECT_SOURCE_DIR})
if(TURNWATCH_WERROR)
  add_compile_options(-Werror)
endif()
if(TURNWATCH_SANITIZE)
  add_compile_options(-fsanitize=${TURNWATCH_SANITIZE} -fno-sanitize-recover=all
                      -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${TURNWATCH_SANITIZE})
endif()
if(TURNWATCH_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

include(GNUInstallDirs)
set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME program) # the other is "library"
include(cmake/Dependencies.cmake)
include(cmake/Embed.cmake)

add_subdirectory(model)
add_subdirectory(config)
add_subdirectory(adapters)
add_subdirectory(gateway)
add_subdirectory(packaging)

enable_testing()
add_subdirectory(tests)
