# The chemistry benchmark's program, where SUNDIALS (libsundials-dev) is installed.
find_path(SUNDIALS_INCLUDE cvode/cvode.h)
find_path(KLU_INCLUDE klu.h PATH_SUFFIXES suitesparse)
find_library(CVODE_LIBRARY sundials_cvode)
find_library(CVODE_KLU_LIBRARY sundials_sunlinsolklu)

if(SUNDIALS_INCLUDE AND KLU_INCLUDE AND CVODE_LIBRARY AND CVODE_KLU_LIBRARY)
  set(timer chemistry.c cvode_baseline.c kpp_baseline.c)
  add_executable(bench_chemistry ${timer})
  target_include_directories(bench_chemistry SYSTEM PRIVATE ${SUNDIALS_INCLUDE} ${KLU_INCLUDE})
  target_link_libraries(bench_chemistry PRIVATE downwind_chemistry ${CVODE_LIBRARY}
                                                ${CVODE_KLU_LIBRARY})

  # The same without vectors. Only bench.sh builds it.
  get_target_property(sources downwind_chemistry SOURCES)
  set(scalar bench_chemistry_scalar)
  add_executable(${scalar} EXCLUDE_FROM_ALL ${timer} ${sources})
  set_target_properties(${scalar} PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  target_compile_options(${scalar} PRIVATE -DDW_ONE_PATH -DDW_SCALAR -fno-tree-vectorize
                                           -fno-openmp-simd -Wno-unknown-pragmas)
  target_include_directories(${scalar} SYSTEM PRIVATE ${SUNDIALS_INCLUDE} ${KLU_INCLUDE})
  target_link_libraries(${scalar} PRIVATE downwind_geo downwind_io ${CVODE_LIBRARY}
                                          ${CVODE_KLU_LIBRARY})
endif()
