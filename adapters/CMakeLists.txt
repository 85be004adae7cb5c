file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_library(turnwatch-adapters STATIC ${sources})
target_link_libraries(turnwatch-adapters PUBLIC turnwatch-config PkgConfig::MODBUS PkgConfig::EXPAT
                                                PkgConfig::ZIP Threads::Threads)
