synaptile_layer(netlists <google/protobuf/generated_message_reflection.h> <google/protobuf/message.h>)
synaptile_schemas(synaptile_schema netlists)
target_link_libraries(synaptile_netlists
  PUBLIC synaptile::emulator
  PRIVATE synaptile_schema Boost::headers nlohmann_json::nlohmann_json ZLIB::ZLIB)

# GCC 12 raises these falsely inside std::string, once that is precompiled.
set_source_files_properties(text/csv.cpp text/text_file.cpp PROPERTIES
  COMPILE_OPTIONS "$<$<CXX_COMPILER_ID:GNU>:-Wno-stringop-overflow;-Wno-stringop-overread>")
