find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
                OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_core NB_STATIC NB_SUPPRESS_WARNINGS module.cpp)
target_compile_options(nanobind-static PRIVATE -w)
target_compile_definitions(_core PRIVATE SYNAPTILE_VERSION="${PROJECT_VERSION}")
target_link_libraries(_core PRIVATE synaptile::tools synaptile_tools_schema)

if(SKBUILD)
  install(TARGETS _core LIBRARY DESTINATION synaptile)
  install(TARGETS synaptile RUNTIME DESTINATION ${SKBUILD_SCRIPTS_DIR})
  return()
endif()

# With build/python on its path, Python imports the package as it stands in the source tree.
set(package ${PROJECT_BINARY_DIR}/python/synaptile)
set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
file(MAKE_DIRECTORY ${package})
file(GLOB parts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/synaptile synaptile/*.py* synaptile/examples
     synaptile/nir)
foreach(part ${parts})
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/synaptile/${part} ${package}/${part} SYMBOLIC)
endforeach()
