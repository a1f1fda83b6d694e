add_executable(unwrapped unwrapped.cpp)
target_link_libraries(unwrapped PRIVATE dai_util)
