# find_chart_files(<result>) gives uPlot's files, for the page. Without them the build goes on, and
# the page has no charts.
set(TURNWATCH_UPLOT_DIR "" CACHE PATH "The unpacked npm package uplot, for a build with no npm")
option(TURNWATCH_FETCH "Let npm fetch the chart library if it is not at hand" ON)

# Installs only what package-lock.json names, checked against its hash, and runs nothing of it.
function(fetch_chart_library directory)
  find_program(NPM npm)
  if(NOT NPM OR NOT TURNWATCH_FETCH)
    return()
  endif()
  file(COPY ${PROJECT_SOURCE_DIR}/package.json ${PROJECT_SOURCE_DIR}/package-lock.json
       DESTINATION ${directory})
  execute_process(
    COMMAND ${NPM} ci --omit=dev --ignore-scripts --prefer-offline --no-audit --no-fund
            --no-update-notifier --fetch-retries=0 --fetch-timeout=20000
    WORKING_DIRECTORY ${directory} TIMEOUT 60 OUTPUT_QUIET ERROR_QUIET)
endfunction()

function(find_chart_files result)
  set(script dist/uPlot.iife.min.js)
  set(package ${PROJECT_SOURCE_DIR}/node_modules/uplot)
  if(TURNWATCH_UPLOT_DIR)
    set(package ${TURNWATCH_UPLOT_DIR})
    if(NOT EXISTS ${package}/${script})
      message(FATAL_ERROR "${package} has no ${script}; set TURNWATCH_UPLOT_DIR to the package")
    endif()
  elseif(NOT EXISTS ${package}/${script})
    set(package ${PROJECT_BINARY_DIR}/npm/node_modules/uplot)
    if(NOT EXISTS ${package}/${script})
      fetch_chart_library(${PROJECT_BINARY_DIR}/npm)
    endif()
  endif()

  if(EXISTS ${package}/${script})
    set(${result} ${package}/${script} ${package}/dist/uPlot.min.css ${package}/LICENSE PARENT_SCOPE)
  else()
    message(WARNING "The page will have no charts, as the npm package uplot was not fetched. "
                    "Run 'npm ci --omit=dev' or set TURNWATCH_UPLOT_DIR, and configure again.")
  endif()
endfunction()
