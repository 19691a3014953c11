synaptile_layer(devices)
target_include_directories(synaptile_devices SYSTEM PRIVATE ${RANDOM123_INCLUDE_DIR})
target_link_libraries(synaptile_devices PUBLIC fmt::fmt PRIVATE hwy::hwy Eigen3::Eigen)
