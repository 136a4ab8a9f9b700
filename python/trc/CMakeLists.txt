# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB binding_sources CONFIGURE_DEPENDS bindings/*.cc systems/*/*.cc)
pybind11_add_module(_native NO_EXTRAS ${binding_sources})
target_include_directories(_native PRIVATE bindings)
target_link_libraries(_native PRIVATE trc_blocks)
target_compile_definitions(_native PRIVATE TRC_VERSION="${PROJECT_VERSION}")
# Bindings only pass values on, and optimising them triples the build's time.
target_compile_options(_native PRIVATE -O1)
target_precompile_headers(
    _native PRIVATE <pybind11/pybind11.h> <pybind11/numpy.h> <pybind11/stl.h>
    <gnuradio/sync_block.h>)

# GRC's definitions take their parameters from the built blocks.
add_custom_target(
    grc_blocks ALL
    ${PYTHON_EXECUTABLE} -I -B ${PROJECT_SOURCE_DIR}/grc/generate.py ${CMAKE_CURRENT_SOURCE_DIR}
    $<TARGET_FILE_DIR:_native> ${grc_dir}
    VERBATIM)
add_dependencies(grc_blocks _native)

set(package_dir ${packages_dir}/gnuradio/trc)
install(TARGETS _native DESTINATION ${package_dir})
install(
    DIRECTORY ./
    DESTINATION ${package_dir}
    PATTERN bindings EXCLUDE
    PATTERN "*.cc" EXCLUDE
    PATTERN __pycache__ EXCLUDE
    PATTERN CMakeLists.txt EXCLUDE)
# A wheel cannot write to GRC's folders, so `trc grc` takes the blocks from the package.
install(DIRECTORY ${grc_dir} ${PROJECT_SOURCE_DIR}/examples DESTINATION ${package_dir}/share)
