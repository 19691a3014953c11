# The generated classes are a target of their own, so that only the files at the boundary include them.
file(GLOB schemas CONFIGURE_DEPENDS schema/*.proto)
set(generated ${PROJECT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${generated})
foreach(schema ${schemas})
  get_filename_component(name ${schema} NAME_WE)
  set(stem ${generated}/synaptile/netlists/schema/${name}.pb)
  add_custom_command(
    OUTPUT ${stem}.cc ${stem}.h
    COMMAND protobuf::protoc --cpp_out=${generated} --proto_path=${PROJECT_BINARY_DIR}/include/netlists
            synaptile/netlists/schema/${name}.proto
    DEPENDS ${schemas}
    COMMENT "Generating ${name}.pb.cc")
  list(APPEND schema_sources ${stem}.cc)
endforeach()
add_library(synaptile_schema STATIC ${schema_sources})
target_include_directories(synaptile_schema SYSTEM PUBLIC ${generated})
target_compile_options(synaptile_schema PRIVATE -w -O1)
target_link_libraries(synaptile_schema PUBLIC protobuf::libprotobuf)

synaptile_layer(netlists)
target_link_libraries(synaptile_netlists
  PUBLIC synaptile::emulator
  PRIVATE synaptile_schema Boost::headers nlohmann_json::nlohmann_json ZLIB::ZLIB)
