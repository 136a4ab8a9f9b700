# SPDX-License-Identifier: GPL-3.0-or-later
include(${PROJECT_SOURCE_DIR}/cmake/python.cmake)

set(TRC_INTERPRETER ${PYTHON_EXECUTABLE} CACHE FILEPATH "The Python that runs the trc command")

set(grc_dir ${PROJECT_BINARY_DIR}/grc)

if(SKBUILD)
    set(packages_dir .)
else()
    set(packages_dir ${GR_PYTHON_DIR})
    get_filename_component(full_dir ${packages_dir} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
    file(RELATIVE_PATH packages_from_bin ${CMAKE_INSTALL_FULL_BINDIR} ${full_dir})
    configure_file(trc.in bin/trc @ONLY)
    install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/bin/trc TYPE BIN)
    install(DIRECTORY ${grc_dir}/ DESTINATION ${GRC_BLOCKS_DIR})
endif()

add_subdirectory(trc)

configure_file(trc_doctor/build.json.in build.json @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/build.json DESTINATION ${packages_dir}/trc_doctor)
install(
    DIRECTORY trc_doctor
    DESTINATION ${packages_dir}
    PATTERN __pycache__ EXCLUDE
    PATTERN "*.in" EXCLUDE)
