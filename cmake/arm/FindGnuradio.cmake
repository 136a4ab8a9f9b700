# SPDX-License-Identifier: GPL-3.0-or-later
# The part of GNU Radio that lib/dsp links. GNU Radio's own CMake files would need all of it for ARM,
# with Qt and Python. The headers are this machine's, which are the same for every processor.
function(import_library target name)
    file(GLOB files ${arm_libraries}/lib${name}.so.*)
    list(GET files 0 file)
    add_library(${target} SHARED IMPORTED)
    set_target_properties(${target} PROPERTIES IMPORTED_LOCATION ${file})
endfunction()

import_library(Volk::volk volk)
import_library(gnuradio::gnuradio-fft gnuradio-fft)
import_library(gnuradio::gnuradio-runtime gnuradio-runtime)
import_library(fmt::fmt fmt)
target_link_libraries(gnuradio::gnuradio-fft INTERFACE fmt::fmt) # for the logger in its header
set(Gnuradio_FOUND TRUE)
