file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c)
add_library(turnwatch-model STATIC ${sources})
target_link_libraries(turnwatch-model PUBLIC PkgConfig::GSL PkgConfig::JANSSON m)

file(GLOB builtin_models CONFIGURE_DEPENDS builtin/*.json)
embed_files(turnwatch-model tw_builtin_models ${builtin_models})
