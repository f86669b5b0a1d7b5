/* Buffers the rows of receptors.csv, and appends them whole or not at all. */
#include "solver/results/receptors/receptor_log.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "solver/base/calendar.h"
#include "solver/base/file.h"
#include "solver/base/memory.h"
#include "solver/base/text.h"
#include "solver/base/units.h"

struct dw_receptor_log {
    char *path;
    int file;
    dw_file_digest written;
    FILE *rows; /* those not yet written, kept in `text` */
    char *text;
    size_t text_size;
    double start_utc_s, mol_m3_per_ppb;
};

dw_status dw_receptor_log_open(const char *path, dw_file_digest kept, double start_utc_s,
                               double mol_m3_per_ppb, dw_receptor_log **opened, dw_error *error)
{
    dw_receptor_log *log = *opened = DW_NEW(dw_receptor_log, 1);
    log->path = dw_format("%s", path);
    log->written = kept;
    log->start_utc_s = start_utc_s;
    log->mol_m3_per_ppb = mol_m3_per_ppb;
    log->rows = open_memstream(&log->text, &log->text_size);
    log->file = open(log->path, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
    if (log->file < 0)
        return dw_file_cannot_write(log->path, errno, error);
    if (lseek(log->file, 0, SEEK_END) < kept.bytes ||
        (kept.crc32 == DW_RECEPTOR_LOG_NO_CRC &&
         dw_file_digest_read(path, kept.bytes, &log->written) != 0))
        return DW_FAIL(error, DW_BAD_INPUT, "%s has lost rows since the checkpoint", log->path);
    if (lseek(log->file, 0, SEEK_END) > kept.bytes && ftruncate(log->file, kept.bytes) != 0)
        return dw_file_cannot_write(log->path, errno, error);
    if (kept.bytes == 0)
        fputs(DW_RECEPTOR_LOG_HEADER, log->rows);
    return DW_OK;
}

void dw_receptor_log_close(dw_receptor_log *log)
{
    if (!log)
        return;
    if (log->file >= 0)
        close(log->file);
    fclose(log->rows);
    free(log->text);
    free(log->path);
    free(log);
}

dw_status dw_receptor_log_flush(dw_receptor_log *log, dw_error *error)
{
    fflush(log->rows);
    if (!dw_file_write_at(log->file, log->written.bytes, log->text, log->text_size)) {
        const int cause = errno;
        return dw_file_cannot_write(
            log->path, ftruncate(log->file, log->written.bytes) == 0 ? cause : errno, error);
    }
    log->written = dw_file_digest_add(log->written, log->text, log->text_size);
    fseek(log->rows, 0, SEEK_SET);
    return DW_OK;
}

dw_file_digest dw_receptor_log_digest(const dw_receptor_log *log)
{
    return log->written;
}

dw_status dw_receptor_log_fsync(dw_receptor_log *log, dw_error *error)
{
    DW_TRY(dw_receptor_log_flush(log, error));
    return fdatasync(log->file) == 0 ? DW_OK : dw_file_cannot_write(log->path, errno, error);
}

char *dw_receptor_log_field(const char *name)
{
    char *text;
    size_t size;
    FILE *field = open_memstream(&text, &size);
    dw_text_write_csv_cell(field, name);
    fclose(field);
    return text;
}

/* Most receptors are out of the plume at any time, and printf is slow even for zero. */
static void write_value(FILE *rows, double value)
{
    if (value == 0)
        fputc('0', rows);
    else
        fprintf(rows, "%.10g", value);
}

void dw_receptor_log_add(dw_receptor_log *log, const dw_receptor *receptors, size_t receptor_count,
                         const dw_species *species, size_t species_count, double time_s,
                         const double *ppb)
{
    char *times =
        dw_format("%.12g,%s,", time_s, dw_calendar_format(log->start_utc_s + time_s).text);
    for (size_t receptor = 0; receptor < receptor_count; receptor++) {
        for (size_t i = 0; i < species_count; i++, ppb++) {
            fputs(times, log->rows);
            dw_text_write_csv_cell(log->rows, receptors[receptor].name);
            dw_text_write_csv_cell(log->rows, species[i].name);
            write_value(log->rows, *ppb);
            fputc(',', log->rows);
            if (species[i].molar_mass_g_mol > 0)
                write_value(log->rows,
                            *ppb * log->mol_m3_per_ppb * species[i].molar_mass_g_mol * DW_UG_PER_G);
            fputc('\n', log->rows);
        }
    }
    free(times);
}
