# Parsing these takes most of the time of compiling a file. clang-tidy runs without them, so it still
# finds a missing include.
set(common_headers <algorithm> <array> <chrono> <cmath> <filesystem> <functional> <map> <memory> <numeric>
                   <optional> <ranges> <set> <span> <string> <unordered_map> <variant> <vector> <fmt/format.h>)

# Makes the current folder the library synaptile::<layer>. Its headers are visible as
# "synaptile/<layer>/..." only to targets that link it, so an include against the layering cannot compile.
# Further arguments are more headers to precompile.
function(synaptile_layer layer)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  list(FILTER sources EXCLUDE REGEX "/(main|module)\\.cpp$")
  add_library(synaptile_${layer} STATIC ${sources})
  add_library(synaptile::${layer} ALIAS synaptile_${layer})
  set_target_properties(synaptile_${layer} PROPERTIES EXPORT_NAME ${layer})
  target_compile_features(synaptile_${layer} PUBLIC cxx_std_20)
  target_precompile_headers(synaptile_${layer} PRIVATE ${common_headers} ${ARGN})
  set(headers ${PROJECT_BINARY_DIR}/include/${layer})
  file(MAKE_DIRECTORY ${headers}/synaptile)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR} ${headers}/synaptile/${layer} SYMBOLIC)
  target_include_directories(synaptile_${layer} PUBLIC $<BUILD_INTERFACE:${headers}>)
endfunction()

# Compiles a layer's schema/*.proto. The generated classes are a target of their own, so that only the
# files at the boundary include them.
function(synaptile_schemas target layer)
  file(GLOB schemas CONFIGURE_DEPENDS schema/*.proto)
  set(generated ${PROJECT_BINARY_DIR}/generated)
  file(MAKE_DIRECTORY ${generated})
  foreach(schema ${schemas})
    get_filename_component(name ${schema} NAME_WE)
    set(stem synaptile/${layer}/schema/${name})
    add_custom_command(
      OUTPUT ${generated}/${stem}.pb.cc ${generated}/${stem}.pb.h
      COMMAND protobuf::protoc --cpp_out=${generated} --experimental_allow_proto3_optional
              --proto_path=${PROJECT_BINARY_DIR}/include/netlists
              --proto_path=${PROJECT_BINARY_DIR}/include/${layer} ${stem}.proto
      DEPENDS ${schemas}
      COMMENT "Generating ${name}.pb.cc")
    list(APPEND sources ${generated}/${stem}.pb.cc)
  endforeach()
  add_library(${target} STATIC ${sources})
  target_include_directories(${target} SYSTEM PUBLIC $<BUILD_INTERFACE:${generated}>)
  target_compile_options(${target} PRIVATE -w -O1)
  target_link_libraries(${target} PUBLIC protobuf::libprotobuf)
endfunction()
