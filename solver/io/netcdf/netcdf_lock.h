/* A process-wide, non-recursive lock to hold round every call of the netCDF library, which is not
 * thread-safe even on different files. It also blocks the forks of solver/base/child_read.h. */
#pragma once

void dw_netcdf_lock(void);
void dw_netcdf_unlock(void);
