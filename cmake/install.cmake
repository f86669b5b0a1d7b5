# What `cmake --install` and the package hold. The program and the library find share/downwind from
# their own files, so the layout under the prefix is fixed and the whole can be moved.
set(documents share/doc/downwind)

install(TARGETS downwind RUNTIME DESTINATION bin)
install(TARGETS loopback LIBRARY DESTINATION lib/downwind)
install(DIRECTORY scenarios DESTINATION share/downwind USE_SOURCE_PERMISSIONS
        PATTERN __pycache__ EXCLUDE)
install(DIRECTORY python/downwind DESTINATION lib/python3/dist-packages PATTERN __pycache__ EXCLUDE)
if(DOWNWIND_DASHBOARD)
  install(DIRECTORY ${DOWNWIND_SHARE}/web DESTINATION share/downwind)
endif()

install(TARGETS library LIBRARY DESTINATION lib)
install(FILES library/downwind.h DESTINATION include)
install(FILES ${PROJECT_BINARY_DIR}/library/downwind.pc DESTINATION lib/pkgconfig)
install(FILES library/downwind.h library/example.c DESTINATION ${documents}/library)

install(FILES README.md CHANGELOG.md LICENSE DESTINATION ${documents})
install(DIRECTORY docs DESTINATION ${documents})
# The manual links to these tables, so they keep their paths beside it.
foreach(table
        scenarios/mechanisms/cb6.def
        scenarios/mechanisms/grs.def
        solver/background/named.c
        solver/chemistry/kpp/linker/host_models.c
        solver/chemistry/kpp/syntax/limits.h
        solver/chemistry/photolysis/photolysis_names.c
        solver/scenario/derive/species/gases.c
        solver/scenario/derive/species/voc.c
        solver/weather/station/services.c)
  cmake_path(GET table PARENT_PATH folder)
  install(FILES ${table} DESTINATION ${documents}/${folder})
endforeach()
file(READ LICENSE licence)
file(CONFIGURE OUTPUT copyright CONTENT "${licence}
The dashboard includes other people's libraries and a font. Their licences are in
share/downwind/web/licences.txt, under the same prefix as this file.

The search for the least cut loads the shared library lp_solve 5.5, by Michel Berkelaar,
Jeroen Dirks, Kjell Eikland and Peter Notebaert, from the package lp-solve. It and its
use are under the GNU Lesser General Public License, version 2.1, whose text is in
/usr/share/common-licenses/LGPL-2.1.
")
install(FILES ${PROJECT_BINARY_DIR}/copyright DESTINATION ${documents})

set(man_page ${PROJECT_BINARY_DIR}/downwind.1)
add_custom_command(
  OUTPUT ${man_page}.gz
  COMMAND ${PROJECT_SOURCE_DIR}/scripts/man_page.sh $<TARGET_FILE:downwind> >${man_page}
  COMMAND gzip -9 --no-name --force ${man_page}
  DEPENDS downwind scripts/man_page.sh
  COMMENT "Making the man page")
add_custom_target(man_page ALL DEPENDS ${man_page}.gz)
install(FILES ${man_page}.gz DESTINATION share/man/man1)
