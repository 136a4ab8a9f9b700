find_package(pybind11 2.10 REQUIRED CONFIG)

file(GLOB binding_sources CONFIGURE_DEPENDS bindings/*.cc)
pybind11_add_module(_native NO_EXTRAS ${binding_sources})
target_link_libraries(_native PRIVATE trc_blocks)
target_compile_definitions(_native PRIVATE TRC_VERSION="${PROJECT_VERSION}")
# Bindings only pass values on, and optimising them triples the build's time.
target_compile_options(_native PRIVATE -O1)
target_precompile_headers(
    _native PRIVATE <pybind11/pybind11.h> <pybind11/numpy.h> <pybind11/stl.h>
    <gnuradio/sync_block.h>)

set(TRC_INTERPRETER ${PYTHON_EXECUTABLE} CACHE FILEPATH "The Python that runs the trc command")

if(SKBUILD)
    set(package_dir gnuradio/trc)
else()
    set(package_dir ${GR_PYTHON_DIR}/gnuradio/trc)
    configure_file(trc.in trc @ONLY)
    install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/trc TYPE BIN)
    install(DIRECTORY ${PROJECT_SOURCE_DIR}/grc/ DESTINATION ${GRC_BLOCKS_DIR})
endif()

install(TARGETS _native DESTINATION ${package_dir})
install(
    DIRECTORY ./
    DESTINATION ${package_dir}
    PATTERN bindings EXCLUDE
    PATTERN __pycache__ EXCLUDE
    PATTERN CMakeLists.txt EXCLUDE
    PATTERN "*.in" EXCLUDE)
# A wheel cannot write to GRC's folders, so `trc grc` takes the blocks from the package.
install(DIRECTORY ${PROJECT_SOURCE_DIR}/grc ${PROJECT_SOURCE_DIR}/examples
        DESTINATION ${package_dir}/share)
