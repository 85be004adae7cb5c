# Builds against the Debian system in TURNWATCH_SYSROOT. packaging/target.sh sets the variables.
set(sysroot $ENV{TURNWATCH_SYSROOT})
set(triplet $ENV{TURNWATCH_TRIPLET})

set(CMAKE_SYSTEM_NAME Linux)
string(REGEX MATCH "^[^-]+" CMAKE_SYSTEM_PROCESSOR ${triplet})
set(CMAKE_C_COMPILER ${triplet}-gcc)
set(CMAKE_SYSROOT ${sysroot})
set(CMAKE_CROSSCOMPILING_EMULATOR $ENV{TURNWATCH_EMULATOR})

set(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM NEVER)
set(CMAKE_FIND_ROOT_PATH_MODE_LIBRARY ONLY)
set(CMAKE_FIND_ROOT_PATH_MODE_INCLUDE ONLY)
set(ENV{PKG_CONFIG_SYSROOT_DIR} ${sysroot})
set(ENV{PKG_CONFIG_LIBDIR} ${sysroot}/usr/lib/${triplet}/pkgconfig:${sysroot}/usr/share/pkgconfig)

# Debian's cross compilers prefer their own glibc, which may be of another release.
set(CMAKE_C_FLAGS_INIT
    "-isystem ${sysroot}/usr/include/${triplet} -isystem ${sysroot}/usr/include")
string(APPEND CMAKE_C_FLAGS_INIT " -B${sysroot}/usr/lib/${triplet}")
set(CMAKE_EXE_LINKER_FLAGS_INIT "-Wl,-rpath-link,${sysroot}/usr/lib/${triplet}")
