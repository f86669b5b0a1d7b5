/* Tells a file's format, and hands it to that format's reader. */
#include "solver/weather/gridded/formats/formats.h"

#include <errno.h>
#include <netcdf.h>
#include <sys/stat.h>

#include "solver/base/child_read.h"
#include "solver/io/netcdf/netcdf_variable.h"
#include "solver/weather/gridded/formats/cf.h"
#include "solver/weather/gridded/formats/grib.h"
#include "solver/weather/gridded/formats/sum_periods.h"
#include "solver/weather/gridded/formats/wrf.h"
#include "solver/weather/gridded/formats/zip.h"

typedef enum { UNKNOWN, NETCDF, GRIB, ZIP } format;

/* A bulletin's heading may come before the first GRIB message. */
enum { HEAD_BYTES = 256, GRIB_EDITION_AT = 7 };

typedef struct {
    char bytes[HEAD_BYTES];
} file_head;

static file_head head_of(const char *path)
{
    file_head head = {{0}};
    FILE *file = fopen(path, "rbe");
    if (file && fread(head.bytes, 1, sizeof head, file) == 0)
        head = (file_head){{0}};
    if (file)
        fclose(file);
    return head;
}

static format format_of(file_head head)
{
    const char *bytes = head.bytes, *grib = memmem(bytes, HEAD_BYTES - GRIB_EDITION_AT, "GRIB", 4);
    if ((memcmp(bytes, "CDF", 3) == 0 && bytes[3] < '\t') || memcmp(bytes, "\211HDF", 4) == 0)
        return NETCDF;
    if (memcmp(bytes, "PK\3\4", 4) == 0)
        return ZIP;
    return grib && (grib[GRIB_EDITION_AT] == 1 || grib[GRIB_EDITION_AT] == 2) ? GRIB : UNKNOWN;
}

/* A spreadsheet is a zip archive too, so the name of the first member must tell. */
bool dw_formats_detect(const char *path)
{
    const file_head head = head_of(path);
    const format found = format_of(head);
    return found == ZIP ? memmem(head.bytes, HEAD_BYTES, ".nc", 3) ||
                              memmem(head.bytes, HEAD_BYTES, ".gr", 3)
                        : found != UNKNOWN;
}

typedef struct {
    dw_catalogue *catalogue;
    bool decodes;
} listing;

static void close_netcdf(void *file)
{
    nc_close(*(int *)file);
    free(file);
}

static dw_status list_netcdf(int file, dw_catalogue *catalogue, dw_error *error)
{
    dw_catalogue_own(catalogue, DW_COPY(&file, 1), close_netcdf);
    return (dw_wrf_detect(file) ? dw_wrf_list : dw_cf_list)(file, catalogue, error);
}

static dw_status list_grib(FILE *file, const listing *job, dw_error *error)
{
    return file ? dw_grib_list(file, job->decodes, job->catalogue, error)
                : DW_FAIL(error, DW_BAD_INPUT, "%s", strerror(errno));
}

static dw_status list_member(void *bytes, size_t size, void *context, dw_error *error)
{
    const listing *job = context;
    dw_catalogue_own(job->catalogue, bytes, free);
    file_head head = {{0}};
    memcpy(head.bytes, bytes, size < HEAD_BYTES ? size : HEAD_BYTES);
    if (format_of(head) == GRIB)
        return list_grib(fmemopen(bytes, size, "rb"), job, error);
    if (format_of(head) != NETCDF)
        return DW_OK;
    int file;
    DW_TRY(dw_netcdf_open_bytes(bytes, size, &file, error));
    return list_netcdf(file, job->catalogue, error);
}

static dw_status list(const char *path, listing job, dw_error *error)
{
    const format found = format_of(head_of(path));
    if (found == GRIB)
        return list_grib(fopen(path, "rbe"), &job, error);
    if (found == ZIP)
        return dw_zip_visit(path, list_member, &job, error);
    int file;
    DW_TRY(dw_netcdf_open(path, &file, error));
    return list_netcdf(file, job.catalogue, error);
}

dw_status dw_formats_list(const char *path, dw_catalogue *catalogue, dw_error *error)
{
    DW_TRY(list(path, (listing){.catalogue = catalogue}, error));
    dw_catalogue_sort(catalogue);
    return dw_sum_periods_settle(catalogue, error);
}

/* The process ends at once, so nothing is released. */
static dw_status try_listing(const void *path, dw_error *error)
{
    static dw_catalogue catalogue;
    return list(path, (listing){&catalogue, .decodes = true}, error);
}

/* Of netCDF only the description is read. GRIB costs most by the byte in the tiny messages of a
 * small area. A sound file takes a fraction of each limit. */
dw_status dw_formats_try(const char *path, dw_error *error)
{
    enum { LEAST_CPU_S = 10, CPU_S_PER_MIB = 20, MOST_MIB = 1024 };
    struct stat info = {0};
    stat(path, &info);
    const format found = format_of(head_of(path));
    const bool is_read_whole = found == GRIB || found == ZIP;
    const dw_child_read reading = {
        .read = try_listing,
        .context = path,
        .cpu_s = LEAST_CPU_S + (is_read_whole ? CPU_S_PER_MIB * (size_t)(info.st_size >> 20) : 0),
        .bytes = ((size_t)MOST_MIB << 20) + (found == ZIP ? DW_ZIP_MAX_BYTES : 0)};
    return dw_child_read_run(&reading, error) == DW_OK ? DW_OK : dw_error_prefix(error, "%s", path);
}
