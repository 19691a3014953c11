synaptile_layer(emulator)
target_link_libraries(synaptile_emulator PUBLIC synaptile::devices PRIVATE Threads::Threads)
# At -O2, GCC would leave the tiles' plain loops over whole registers scalar.
file(GLOB tile_sources tiles/*.cpp)
set_source_files_properties(${tile_sources} PROPERTIES COMPILE_OPTIONS -ftree-vectorize)
