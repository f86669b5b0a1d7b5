/* Loads a module from lib/downwind, which is on the run path of the program and the library. */
#include "solver/base/module.h"

#include <dlfcn.h>

#include "solver/base/child_read.h"
#include "solver/base/memory.h"

const void *dw_module_load(const char *name, dw_error *error)
{
    DW_AUTO_FREE char *file = dw_format("downwind_%s.so", name);
    dw_child_read_block_forks();
    void *module = dlopen(file, RTLD_LAZY | RTLD_LOCAL);
    dw_child_read_allow_forks();
    const void *functions = module ? dlsym(module, "dw_module_functions") : NULL;
    if (!functions)
        dw_error_set(error, DW_SYSTEM_FAILED, "Downwind's installation is incomplete: %s",
                     dlerror());
    return functions;
}
