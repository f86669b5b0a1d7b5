/* Writes the field files and their indices, and reads the indices back with Expat. */
#include "server/store/results/field_files.h"

#include <expat.h>
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "server/store/results/checked_xml.h"
#include "server/store/seal.h"
#include "solver/base/file.h"
#include "viz/vtk/vtu.h"

#define PIECE_FILE DW_LAYOUT_STEP_FORMAT DW_LAYOUT_FIELD_PIECE_SUFFIX
#define STEP_FILE DW_LAYOUT_FIELDS "/" DW_LAYOUT_STEP_FORMAT DW_LAYOUT_FIELD_INDEX_SUFFIX

#define XML_START(type)                                                                            \
    "<?xml version=\"1.0\"?>\n<VTKFile type=\"" type                                               \
    "\" version=\"1.0\" byte_order=\"LittleEndian\">\n  <" type ">\n"
#define XML_END(type) "  </" type ">\n</VTKFile>\n"

#define DATA_SET "    <DataSet timestep=\"%.17g\" file=\"" STEP_FILE "\"/>\n"

/* From this many steps on, fields.pvd is written with blank room for a quarter as many again, which
 * the next steps fill in place. So it is always whole, and its cost is linear in the steps. */
enum { LEAST_WITH_ROOM = 64, ROOM_BYTES_PER_STEP = 16 };

struct dw_field_series {
    char *folder;
    dw_field_files_steps steps;              /* in order */
    int64_t room_at, room_bytes, file_bytes; /* of fields.pvd, as it was last written */
};

static dw_status save(const char *path, const void *bytes, size_t size, dw_error *error)
{
    DW_AUTO_FREE char *folder = dw_path_folder(path);
    DW_TRY(dw_folder_create(folder, error));
    return dw_checked_xml_write(path, bytes, size, error);
}

char *dw_field_files_piece_path(const char *folder, int64_t step, int rank)
{
    return dw_format("%s/" DW_LAYOUT_FIELDS "/" PIECE_FILE, folder, step, rank);
}

/* The disk then works while the run does, and the next checkpoint has less to wait for. A failure
 * shows in its fsync. */
static void start_write_back(const char *path)
{
    const int file = open(path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return;
    sync_file_range(file, 0, 0, SYNC_FILE_RANGE_WRITE);
    close(file);
}

dw_status dw_field_files_write_piece(const char *folder, const dw_piece *piece,
                                     dw_frame_metadata metadata, dw_error *error)
{
    DW_AUTO_FREE void *bytes = NULL;
    size_t size;
    DW_TRY(dw_vtu_encode_piece(piece, metadata, &bytes, &size, error));
    DW_AUTO_FREE char *path = dw_field_files_piece_path(folder, piece->step, piece->rank);
    DW_TRY(save(path, bytes, size, error));
    start_write_back(path);
    return DW_OK;
}

static dw_status write_pvtu(const char *folder, const dw_piece *piece, dw_error *error)
{
    DW_AUTO_FREE char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    fputs(XML_START("PUnstructuredGrid"), out);
    dw_vtu_declare_arrays(out, piece);
    for (int rank = 0; rank < piece->ranks; rank++)
        fprintf(out, "    <Piece Source=\"" PIECE_FILE "\"/>\n", piece->step, rank);
    fputs(XML_END("PUnstructuredGrid"), out);
    fclose(out);
    DW_AUTO_FREE char *path = dw_format("%s/" STEP_FILE, folder, piece->step);
    return save(path, text, size, error);
}

static dw_status write_pvd(dw_field_series *series, dw_error *error)
{
    DW_AUTO_FREE char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    fputs(XML_START("Collection"), out);
    const size_t count = series->steps.count;
    for (size_t i = 0; i < count; i++)
        fprintf(out, DATA_SET, series->steps.items[i].time_s, series->steps.items[i].step);
    const int room_bytes = count < LEAST_WITH_ROOM ? 0 : (int)count * ROOM_BYTES_PER_STEP;
    series->room_at = ftello(out);
    fprintf(out, "%*s" XML_END("Collection"), room_bytes, "");
    fclose(out);
    DW_AUTO_FREE char *path = dw_path_join(series->folder, DW_LAYOUT_FIELD_SERIES);
    const dw_status status = dw_file_write(path, text, size, 0666, error);
    series->room_bytes = status == DW_OK ? room_bytes : 0;
    series->file_bytes = (int64_t)size;
    return status;
}

/* Returns false if there is no room, or the file is no longer the one that was written. */
static bool append_in_place(dw_field_series *series, dw_field_files_step added)
{
    DW_AUTO_FREE char *path = dw_path_join(series->folder, DW_LAYOUT_FIELD_SERIES);
    DW_AUTO_FREE char *line = dw_format(DATA_SET, added.time_s, added.step);
    const int64_t size = (int64_t)strlen(line);
    const int file = size <= series->room_bytes ? open(path, O_WRONLY | O_CLOEXEC) : -1;
    if (file < 0)
        return false;
    const bool written = lseek(file, 0, SEEK_END) == series->file_bytes &&
                         dw_file_write_at(file, series->room_at, line, (size_t)size);
    series->room_at += size;
    series->room_bytes -= size;
    return close(file) == 0 && written;
}

/* Returns where `step` is in the list, or would be. */
static size_t place_of(const dw_field_files_steps *steps, int64_t step)
{
    size_t low = 0;
    for (size_t high = steps->count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (steps->items[middle].step < step)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void insert_step(dw_field_files_steps *steps, dw_field_files_step added)
{
    const size_t place = place_of(steps, added.step);
    if (place >= steps->count || steps->items[place].step != added.step) {
        DW_PUSH(steps, added);
        dw_field_files_step *at = steps->items + place;
        memmove(at + 1, at, (steps->count - 1 - place) * sizeof *at);
    }
    steps->items[place] = added;
}

void dw_field_series_destroy(dw_field_series *series)
{
    if (!series)
        return;
    free(series->folder);
    free(series->steps.items);
    free(series);
}

/* Shows `visit` each start tag of the file at `path`, and frees that. Returns false if the file is
 * missing or is not well-formed XML. */
static bool parse_xml(char *path, XML_StartElementHandler visit, void *context)
{
    FILE *file = fopen(path, "rbe");
    free(path);
    if (!file)
        return false;
    XML_Parser parser = XML_ParserCreate(NULL);
    XML_SetUserData(parser, context);
    XML_SetStartElementHandler(parser, visit);
    char block[BUFSIZ];
    bool valid = true;
    for (size_t size = 1; valid && size > 0;) {
        size = fread(block, 1, sizeof block, file);
        valid = XML_Parse(parser, block, (int)size, size == 0) == XML_STATUS_OK;
    }
    XML_ParserFree(parser);
    fclose(file);
    return valid;
}

typedef struct {
    const char *folder;
    int64_t last_step;
    dw_field_files_steps steps;
    bool differs; /* from fields.pvd */
} pvd_reader;

static void read_data_set(void *context, const char *tag, const char **attributes)
{
    pvd_reader *reader = context;
    if (strcmp(tag, "DataSet") != 0)
        return;
    dw_field_files_step entry = {-1, NAN};
    for (; *attributes; attributes += 2)
        if (strcmp(attributes[0], "timestep") == 0)
            sscanf(attributes[1], "%lf", &entry.time_s);
        else if (strcmp(attributes[0], "file") == 0)
            sscanf(attributes[1], DW_LAYOUT_FIELDS "/" DW_LAYOUT_STEP_PREFIX "%18" SCNd64,
                   &entry.step);
    DW_AUTO_FREE char *path = dw_format("%s/" STEP_FILE, reader->folder, entry.step);
    if (entry.step >= 0 && entry.step <= reader->last_step && isfinite(entry.time_s) &&
        access(path, F_OK) == 0)
        insert_step(&reader->steps, entry);
    else
        reader->differs = true;
}

/* Adds the steps that have their files but are not listed. Each piece holds its own time. */
static void add_unlisted(pvd_reader *reader)
{
    DW_AUTO_FREE const dw_layout_step_names names =
        dw_layout_list_steps(reader->folder, DW_LAYOUT_FIELDS);
    for (size_t i = 0; i < names.count && names.items[i].step <= reader->last_step; i++) {
        const int64_t step = names.items[i].step;
        const size_t place = place_of(&reader->steps, step);
        if (strcmp(names.items[i].suffix, DW_LAYOUT_FIELD_INDEX_SUFFIX) != 0 ||
            (place < reader->steps.count && reader->steps.items[place].step == step))
            continue;
        DW_AUTO_FREE char *path = dw_field_files_piece_path(reader->folder, step, 0);
        dw_frame_part *part;
        dw_error damage;
        if (dw_checked_xml_verify(path, &damage) != DW_OK ||
            dw_vtu_read_part(path, &part, &damage) != DW_OK)
            continue;
        insert_step(&reader->steps, (dw_field_files_step){step, part->stamp.time_s});
        dw_frame_part_destroy(part);
        reader->differs = true;
    }
}

/* Returns whether fields.pvd is whole and unaltered. */
static bool read_pvd(pvd_reader *reader)
{
    return dw_seal_check(reader->folder, DW_LAYOUT_FIELD_SERIES, &(dw_error){0}) == DW_OK &&
           parse_xml(dw_path_join(reader->folder, DW_LAYOUT_FIELD_SERIES), read_data_set, reader);
}

dw_field_files_steps dw_field_files_list(const char *folder)
{
    pvd_reader reader = {folder, .last_step = INT64_MAX};
    if (!read_pvd(&reader))
        add_unlisted(&reader);
    return reader.steps;
}

bool dw_field_files_list_is_damaged(const char *folder)
{
    pvd_reader reader = {folder, .last_step = INT64_MAX};
    const bool is_sound = read_pvd(&reader);
    free(reader.steps.items);
    return !is_sound && dw_layout_has(folder, DW_LAYOUT_FIELDS);
}

static void count_piece(void *count, const char *tag,
                        const char **attributes __attribute__((unused)))
{
    *(int *)count += strcmp(tag, "Piece") == 0;
}

dw_status dw_field_files_count_pieces(const char *folder, int64_t step, int *count, dw_error *error)
{
    DW_AUTO_FREE char *path = dw_format("%s/" STEP_FILE, folder, step);
    DW_TRY(dw_checked_xml_verify(path, error));
    *count = 0;
    if (!parse_xml(dw_format("%s", path), count_piece, count) || *count == 0)
        return DW_FAIL(error, DW_BAD_INPUT, "%s is damaged: it lists no pieces", path);
    return DW_OK;
}

dw_status dw_field_series_reopen(const char *folder, int64_t last_step, dw_field_series **series,
                                 dw_error *error)
{
    /* Deleting comes first, since it makes room on a full disk. */
    dw_layout_remove_after(folder, DW_LAYOUT_FIELDS, last_step);
    pvd_reader reader = {folder, .last_step = last_step};
    if (!read_pvd(&reader) && dw_layout_has(folder, DW_LAYOUT_FIELD_SERIES))
        reader.differs = true;
    add_unlisted(&reader);
    dw_field_series *opened = DW_NEW(dw_field_series, 1);
    *opened = (dw_field_series){dw_format("%s", folder), .steps = reader.steps};
    const dw_status status = reader.differs ? write_pvd(opened, error) : DW_OK;
    if (status == DW_OK)
        *series = opened;
    else
        dw_field_series_destroy(opened);
    return status;
}

dw_status dw_field_series_add(dw_field_series *series, const dw_piece *piece, dw_error *error)
{
    DW_TRY(write_pvtu(series->folder, piece, error));
    const dw_field_files_step added = {piece->step, piece->time_s};
    const bool is_last = place_of(&series->steps, added.step) == series->steps.count;
    insert_step(&series->steps, added);
    return is_last && append_in_place(series, added) ? DW_OK : write_pvd(series, error);
}

/* Frees `path`. The user may have deleted the file, which is no error. */
static dw_status fsync_if_present(char *path, dw_error *error)
{
    const dw_status status = access(path, F_OK) == 0 ? dw_file_fsync(path, error) : DW_OK;
    free(path);
    return status;
}

dw_status dw_field_files_fsync_piece(const char *folder, int64_t step, int rank, dw_error *error)
{
    DW_TRY(fsync_if_present(dw_field_files_piece_path(folder, step, rank), error));
    return rank == 0 ? fsync_if_present(dw_format("%s/" STEP_FILE, folder, step), error) : DW_OK;
}

dw_status dw_field_series_fsync(const dw_field_series *series, dw_error *error)
{
    DW_TRY(fsync_if_present(dw_path_join(series->folder, DW_LAYOUT_FIELDS), error));
    DW_TRY(fsync_if_present(dw_path_join(series->folder, DW_LAYOUT_FIELD_SERIES), error));
    return dw_file_fsync(series->folder, error);
}
