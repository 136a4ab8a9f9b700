# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(passing_train LANGUAGES CXX C)

find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks)
find_package(gnuradio-trc 1.0 REQUIRED)

add_executable(passing_train passing_train.cc)
target_link_libraries(passing_train PRIVATE gnuradio::gnuradio-trc gnuradio::gnuradio-blocks)
