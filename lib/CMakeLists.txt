# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB_RECURSE dsp_sources CONFIGURE_DEPENDS dsp/*.cc)
add_library(trc_dsp STATIC ${dsp_sources})
target_include_directories(trc_dsp PUBLIC . ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(
    trc_dsp
    PUBLIC Volk::volk
    PRIVATE gnuradio::gnuradio-fft PkgConfig::FFTW3F Eigen3::Eigen)
# These let loops vectorise while not-a-number still propagates, which -ffast-math would break.
target_compile_options(
    trc_dsp PUBLIC -Wall -Wextra -fopenmp-simd -fno-math-errno -fno-trapping-math
                   $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)

# The Python extension links these objects too, so that it needs no library path.
file(GLOB_RECURSE block_sources CONFIGURE_DEPENDS blocks/*.cc)
add_library(trc_blocks OBJECT ${block_sources})
target_link_libraries(trc_blocks PUBLIC trc_dsp gnuradio::gnuradio-runtime)
target_precompile_headers(trc_blocks PRIVATE <gnuradio/sync_block.h> <gnuradio/io_signature.h>)

if(NOT SKBUILD)
    add_library(gnuradio-trc SHARED)
    target_link_libraries(gnuradio-trc PRIVATE trc_blocks PUBLIC gnuradio::gnuradio-runtime)
    set_target_properties(
        gnuradio-trc PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
    target_compile_features(gnuradio-trc INTERFACE cxx_std_17)
    install(TARGETS gnuradio-trc EXPORT gnuradio-trc INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
    install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/ TYPE INCLUDE)
endif()
