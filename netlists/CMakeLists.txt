synaptile_layer(netlists <google/protobuf/generated_message_reflection.h> <google/protobuf/message.h>)
synaptile_schemas(synaptile_schema netlists)
target_link_libraries(synaptile_netlists
  PUBLIC synaptile::emulator
  PRIVATE synaptile_schema Boost::headers nlohmann_json::nlohmann_json ZLIB::ZLIB)
