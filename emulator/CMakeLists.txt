synaptile_layer(emulator)
target_link_libraries(synaptile_emulator PUBLIC synaptile::devices PRIVATE Threads::Threads)
