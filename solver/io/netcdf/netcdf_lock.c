/* The mutex that serialises calls to the netCDF library. */
#include "solver/io/netcdf/netcdf_lock.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdint.h>
#include <string.h>

#include "solver/base/child_read.h"

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

/* netCDF provokes harmless errors in HDF5, and turns off their printing only for the first thread
 * that calls it. HDF5 is netCDF's dependency and may be absent, so it is looked up, not linked. */
static void silence_hdf5(void)
{
    int (*set_printer)(int64_t stack, void *printer, void *context);
    const void *address = dlsym(RTLD_DEFAULT, "H5Eset_auto2");
    memcpy((void *)&set_printer, (const void *)&address, sizeof address);
    if (set_printer)
        set_printer(0, NULL, NULL);
}

void dw_netcdf_lock(void)
{
    dw_child_read_block_forks();
    pthread_mutex_lock(&lock);
    silence_hdf5();
}

void dw_netcdf_unlock(void)
{
    pthread_mutex_unlock(&lock);
    dw_child_read_allow_forks();
}
