cmake_minimum_required(VERSION 3.20)
project(downwind VERSION 0.2.0 LANGUAGES C CXX
        DESCRIPTION "Air-pollution plume model that you steer while it runs")

option(DOWNWIND_WERROR "Treat compiler warnings as errors" OFF)
option(DOWNWIND_TESTS "Build the unit tests and benchmarks" ON)
option(DOWNWIND_DASHBOARD "Build the dashboard (needs Node.js)" ON)
option(DOWNWIND_AVX512 "Compile the kernels for AVX-512 as well as AVX2 and plain x86-64" ON)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# Without fused multiply-adds, every vector path and lane rounds alike and gives the same bits.
add_compile_options(-ffp-contract=off -fno-math-errno -fno-trapping-math -fopenmp-simd)
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wformat=2 -Wvla
                    $<$<BOOL:${DOWNWIND_WERROR}>:-Werror>)
add_compile_definitions(_GNU_SOURCE $<$<NOT:$<BOOL:${DOWNWIND_AVX512}>>:DW_NO_AVX512>)

find_package(PkgConfig REQUIRED)
find_package(MPI REQUIRED COMPONENTS C)
find_package(ZLIB REQUIRED)
find_library(ZOLTAN_LIBRARY NAMES trilinos_zoltan zoltan REQUIRED)
find_path(ZOLTAN_INCLUDE zoltan.h PATH_SUFFIXES trilinos REQUIRED)
pkg_check_modules(JANSSON REQUIRED IMPORTED_TARGET jansson)
pkg_check_modules(NETCDF REQUIRED IMPORTED_TARGET netcdf)
pkg_check_modules(ICU REQUIRED IMPORTED_TARGET icu-i18n>=69 icu-uc)
pkg_check_modules(PROJ REQUIRED IMPORTED_TARGET proj>=8)
pkg_get_variable(proj_data proj datadir)
target_compile_definitions(PkgConfig::PROJ INTERFACE DW_PROJ_DATA="${proj_data}")
pkg_check_modules(GDAL REQUIRED IMPORTED_TARGET gdal>=3.2)
pkg_check_modules(MINIZIP REQUIRED IMPORTED_TARGET minizip)
find_library(ECCODES_LIBRARY eccodes REQUIRED) # Debian's eccodes.pc names folders that do not exist
find_library(CSV_LIBRARY csv REQUIRED)

# Shipped files lie in share/downwind beside the program, where it looks for them.
set(DOWNWIND_SHARE ${PROJECT_BINARY_DIR}/share/downwind)
file(MAKE_DIRECTORY ${DOWNWIND_SHARE})
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/scenarios ${DOWNWIND_SHARE}/scenarios SYMBOLIC)

# Modules lie in lib/downwind, on the run path. The installed one lets the whole be moved.
set(CMAKE_BUILD_RPATH ${PROJECT_BINARY_DIR}/lib/downwind)
list(APPEND CMAKE_INSTALL_RPATH $ORIGIN/../lib/downwind)

include(cmake/folder_library.cmake)
add_subdirectory(solver)
add_subdirectory(library)
add_subdirectory(viz)
add_subdirectory(server)
if(DOWNWIND_DASHBOARD)
  add_subdirectory(web)
endif()
if(DOWNWIND_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
include(cmake/install.cmake)
include(cmake/package.cmake)
