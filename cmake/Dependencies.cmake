find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)

pkg_check_modules(GSL REQUIRED IMPORTED_TARGET gsl)
pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)
pkg_check_modules(YAML REQUIRED IMPORTED_TARGET yaml-0.1)
pkg_check_modules(MODBUS REQUIRED IMPORTED_TARGET libmodbus)
pkg_check_modules(SQLITE REQUIRED IMPORTED_TARGET sqlite3)
pkg_check_modules(OPENSSL REQUIRED IMPORTED_TARGET openssl)
pkg_check_modules(EXPAT REQUIRED IMPORTED_TARGET expat)
pkg_check_modules(ZIP REQUIRED IMPORTED_TARGET libzip)
pkg_check_modules(PROTOBUF_C REQUIRED IMPORTED_TARGET libprotobuf-c)
find_program(PROTOC_C protoc-c REQUIRED)
find_path(MICROHTTPD_INCLUDE_DIR microhttpd.h REQUIRED)

# Paho has no pkg-config file. The "3as" library is the asynchronous one with TLS.
find_library(PAHO_LIBRARY paho-mqtt3as REQUIRED)
# msgpack-c changed its name between Debian 12 and 13, and 13's pkg-config file is broken.
find_library(MSGPACK_LIBRARY NAMES msgpack-c msgpackc REQUIRED)
