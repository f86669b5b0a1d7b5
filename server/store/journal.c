/* Reads, checks and writes the lines of the journal. */
#include "server/store/journal.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>
#include <zlib.h>

#include "server/common/json.h"
#include "solver/base/calendar.h"
#include "solver/base/file.h"
#include "solver/base/memory.h"
#include "solver/scenario/schema/resolve.h"

/* This is twice the largest scenario, whose changes an entry may hold. */
enum { MAX_LINE_BYTES = 64 << 20 };

/* Any double comes back from 17 digits; those that people type do from 15, and read better so. */
enum { ALL_DIGITS = 17, PLAIN_DIGITS = 15 };

static const char NEEDS_LATER[] = "needs a later Downwind";

#define BYTE_ORDER_MARK "\xEF\xBB\xBF"

json_int_t dw_journal_checksum(const json_t *value)
{
    json_auto_t *canonical = value ? dw_canonical_copy(value) : json_null();
    json_object_del(canonical, "crc32");
    DW_AUTO_FREE char *text =
        json_dumps(canonical, JSON_COMPACT | JSON_SORT_KEYS | JSON_ENCODE_ANY |
                                  JSON_REAL_PRECISION(ALL_DIGITS));
    return (json_int_t)crc32_z(0, (Bytef *)text, strlen(text));
}

static json_int_t integer_at(const json_t *entry, const char *key)
{
    return dw_json_integer_at(entry, key);
}

int64_t dw_journal_step(const json_t *entries, size_t index)
{
    const json_t *entry = json_array_get(entries, index);
    return entry ? integer_at(entry, "step") : INT64_MAX;
}

bool dw_journal_is_automatic(const json_t *entry)
{
    return json_is_true(json_object_get(entry, "automatic"));
}

json_t *dw_journal_as_scheduled(const json_t *entry)
{
    json_t *patch = json_deep_copy(json_object_get(entry, "set"));
    json_object_del(patch, "schedule"); /* which a change may repeat, but not alter */
    const char *author = dw_json_string_at(entry, "author");
    const bool was_scheduled = author && strcmp(author, "schedule") == 0;
    return patch ? json_pack("{sO so so*}", "at_s", json_object_get(entry, "time_s"), "set", patch,
                             "steered", was_scheduled ? NULL : json_true())
                 : NULL;
}

void dw_journal_add(json_t *entries, int64_t step, double time_s, const json_t *change)
{
    json_t *entry =
        json_pack("{si sI sI sf ss}", "version", DW_LAYOUT_JOURNAL_VERSION, "entry",
                  (json_int_t)json_array_size(entries) + 1, "step", (json_int_t)step, "time_s",
                  time_s, "wall_utc", dw_calendar_format((double)time(NULL)).text);
    json_object_update(entry, (json_t *)change);
    json_object_set_new(entry, "crc32", json_integer(dw_journal_checksum(entry)));
    json_array_append_new(entries, entry);
}

typedef struct {
    dw_journal_visitor *visit;
    void *context;
    dw_journal_extent *extent;
    int64_t step; /* of the last entry */
} reader;

/* Returns what is wrong with `entry` as the next one, or null. */
static const char *check_entry(const json_t *entry, const reader *self)
{
    if (!json_is_object(entry))
        return "it is not a JSON object in UTF-8";
    if (integer_at(entry, "version") > DW_LAYOUT_JOURNAL_VERSION)
        return NEEDS_LATER;
    if (integer_at(entry, "crc32") != dw_journal_checksum(entry))
        return "its checksum does not match";
    if (integer_at(entry, "entry") != (json_int_t)self->extent->count + 1 ||
        integer_at(entry, "step") < self->step)
        return "it is out of order, or a line before it is missing";
    return NULL;
}

typedef DW_ARRAY(char) line_text;

/* Reads a line with its end, be that LF, CR or CRLF. Returns whether it has one. Unlike getline,
 * this stops at MAX_LINE_BYTES, so a damaged file cannot exhaust the memory. */
static bool read_line(FILE *file, line_text *line)
{
    line->count = 0;
    for (int byte; line->count <= MAX_LINE_BYTES && (byte = getc_unlocked(file)) != EOF;) {
        DW_PUSH(line, (char)byte);
        if (byte == '\n' || (byte == '\r' && ungetc(getc(file), file) != '\n'))
            return true;
    }
    return false;
}

/* Returns what is wrong with the line, or null. */
static const char *parse_line(const char *text, size_t size, bool ended, reader *self)
{
    dw_journal_extent *extent = self->extent;
    const size_t mark = strlen(BYTE_ORDER_MARK);
    size_t start = size >= mark && memcmp(text, BYTE_ORDER_MARK, mark) == 0 ? mark : 0;
    while (start < size && text[start] && strchr(" \t\r\n\x1A", text[start]))
        start++;
    json_auto_t *parsed = json_loadb(text + start, size - start, 0, NULL);
    json_auto_t *entry = parsed ? dw_canonical_copy(parsed) : NULL;
    if (!entry && !ended) {
        extent->torn = start < size;
        return NULL;
    }
    const char *fault = start < size ? check_entry(entry, self) : NULL;
    if (!entry && memchr(text, 0, size))
        fault = "it has zero bytes (if it was saved as UTF-16, save it as UTF-8)";
    extent->count += entry != NULL;
    extent->length += (int64_t)size;
    extent->unterminated = !ended;
    if (entry && !fault) {
        self->step = integer_at(entry, "step");
        if (self->visit)
            self->visit(self->context, entry, *extent);
    }
    return fault;
}

dw_status dw_journal_scan(const char *folder, dw_journal_visitor *visit, void *context,
                          dw_journal_extent *extent, dw_error *error)
{
    *extent = (dw_journal_extent){0};
    reader self = {visit, context, .extent = extent};
    DW_AUTO_FREE char *path = dw_path_join(folder, DW_LAYOUT_JOURNAL);
    FILE *file = fopen(path, "rbe");
    if (!file)
        return DW_FAIL(error, DW_BAD_INPUT, "%s: %s", path, strerror(errno));
    DW_AUTO_FREE line_text line = {0};
    const char *fault = NULL;
    size_t number = 0;
    for (bool ended = true; ended && !fault; number++) {
        ended = read_line(file, &line);
        if (line.count > MAX_LINE_BYTES)
            fault = "it is over 64 MiB long";
        else if (line.count > 0)
            fault = parse_line(line.items, line.count, ended, &self);
    }
    const int cause = ferror(file) ? errno : 0;
    fclose(file);
    if (cause)
        return DW_FAIL(error, DW_BAD_INPUT, "cannot read %s: %s", path, strerror(cause));
    if (fault == NEEDS_LATER)
        return DW_FAIL(error, DW_BAD_INPUT, "%s: line %zu %s", path, number, fault);
    if (fault)
        return DW_FAIL(error, DW_BAD_INPUT,
                       "%s: line %zu is damaged: %s; restore the file, or delete that line and "
                       "those after it to go on without their changes",
                       path, number, fault);
    return DW_OK;
}

typedef struct {
    json_t *entries;
    size_t skipped;
} collection;

static void collect(void *context, json_t *entry, dw_journal_extent extent)
{
    const collection *self = context;
    json_array_append(self->entries, extent.count > self->skipped ? entry : json_null());
}

dw_status dw_journal_read(const char *folder, size_t skipped, json_t **entries,
                          dw_journal_extent *extent, dw_error *error)
{
    collection read = {json_array(), skipped};
    const dw_status status = dw_journal_scan(folder, collect, &read, extent, error);
    *entries = status == DW_OK ? json_incref(read.entries) : NULL;
    json_decref(read.entries);
    return status;
}

static void print_entry(FILE *lines, const json_t *entry)
{
    DW_AUTO_FREE char *plain = json_dumps(entry, JSON_COMPACT | JSON_REAL_PRECISION(PLAIN_DIGITS));
    json_auto_t *reread = json_loads(plain, 0, NULL);
    if (json_equal(reread, entry))
        fputs(plain, lines);
    else
        json_dumpf(entry, lines, JSON_COMPACT | JSON_REAL_PRECISION(ALL_DIGITS));
    fputc('\n', lines);
}

/* Replaces what follows the first `length` bytes, or leaves nothing there. Returns errno or 0. */
static int write_tail(const char *path, int64_t length, const char *text, size_t size, bool sync)
{
    const int file = open(path, O_WRONLY | O_CLOEXEC | (length == 0 ? O_CREAT : 0), 0666);
    if (file < 0)
        return errno;
    const bool done = ftruncate(file, length) == 0 && dw_file_write_at(file, length, text, size) &&
                      (!sync || fdatasync(file) == 0);
    int cause = done ? 0 : errno;
    if (!done && ftruncate(file, length) != 0)
        cause = errno;
    close(file);
    return cause;
}

dw_status dw_journal_save(const char *folder, const json_t *entries, bool sync,
                          dw_journal_extent *extent, dw_error *error)
{
    DW_AUTO_FREE char *path = dw_path_join(folder, DW_LAYOUT_JOURNAL), *text = NULL;
    size_t size;
    FILE *lines = open_memstream(&text, &size);
    if (extent->unterminated)
        fputc('\n', lines);
    for (size_t i = extent->count; i < json_array_size(entries); i++)
        print_entry(lines, json_array_get(entries, i));
    fclose(lines);

    const int cause = write_tail(path, extent->length, text, size, sync);
    if (cause)
        return dw_file_cannot_write(path, cause, error);
    *extent = (dw_journal_extent){.count = json_array_size(entries),
                                  .length = extent->length + (int64_t)size};
    return DW_OK;
}
