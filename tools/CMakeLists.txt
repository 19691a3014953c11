synaptile_layer(tools)
target_link_libraries(synaptile_tools PUBLIC synaptile::netlists PRIVATE CLI11::CLI11 nlohmann_json::nlohmann_json)
target_compile_definitions(synaptile_tools PRIVATE SYNAPTILE_VERSION="${PROJECT_VERSION}")

add_executable(synaptile cli/main.cpp)
target_link_libraries(synaptile PRIVATE synaptile::tools)
