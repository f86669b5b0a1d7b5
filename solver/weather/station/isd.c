/* Cuts ISD records into cells, by the positions in NCEI's ISD format document. */
#include "solver/weather/station/isd.h"

#include <fnmatch.h>
#include <stdio.h>
#include <string.h>

#include "solver/base/memory.h"
#include "solver/io/table/cells/delimited_text.h"

enum { MANDATORY_BYTES = 105, MAX_ROW_BYTES = 256 };

/* Each template is the row's text, in which @ and three digits stand for the record's character at
 * that position, from 1, and a further @ for the next one. */
static const char MANDATORY[] =
    "@005@@@@@@@@@@,@016@@@-@@-@@T@@:@@,@029@@.@@@,@035@@@.@@@,@042@@@@,"
    "\"@061@@,@,@,@@@@,@\",\"@088@@@@,@\",\"@094@@@@,@\"";

/* The groups of the additional section that are read, counting from the end of their names. */
static const struct {
    const char *name, *template;
    size_t length;
} GROUPS[] = {{"GF1", ",\"@001@,@@,@\"", 5},    {"GA1", ",\"@001@,@\"", 3},
              {"GA2", ",\"@001@,@\"", 3},       {"GA3", ",\"@001@,@\"", 3},
              {"GD1", ",\"@001,@@,@\"", 4},     {"GD2", ",\"@001,@@,@\"", 4},
              {"GD3", ",\"@001,@@,@\"", 4},     {"MA1", ",\"@001@@@@,@,@@@@@,@\"", 12},
              {"AA1", ",\"@001@,@@@@,@,@\"", 8}};

static char *fill(char *row, const char *template, const char *record)
{
    for (const char *next = record; *template; template ++) {
        if (*template != '@') {
            *row++ = *template;
            continue;
        }
        if (template[1] == '0') {
            next = record + strtol(template + 1, NULL, 10) - 1;
            template += strlen("000");
        }
        *row++ = (char)(*next == '"' || *next == ',' ? '?' : *next);
        next++;
    }
    return row;
}

static bool is_record(const char *line, size_t length)
{
    char head[MANDATORY_BYTES + 1];
    snprintf(head, sizeof head, "%.*s", MANDATORY_BYTES, line);
    return length >= MANDATORY_BYTES && strspn(head, "0123456789") >= strlen("0000") &&
           strspn(head + strlen("0000USAF00WBAN0"), "0123456789") >= strlen("YYYYMMDDhhmm") &&
           fnmatch("[+-]?????[+-]*", head + strlen("0000USAF00WBAN0YYYYMMDDhhmmS"), 0) == 0;
}

bool dw_isd_detect(const char *text)
{
    text += strspn(text, " \t\n");
    return is_record(text, strcspn(text, "\n"));
}

/* The additional section ends where the remarks or the original values begin. */
static size_t additional_length(const char *section, size_t length)
{
    static const char *const next_sections[] = {"REM", "EQD", "QNN"};
    for (size_t at = 0; at < DW_COUNT(next_sections); at++) {
        const char *next = memmem(section, length, next_sections[at], strlen("REM"));
        length = next ? (size_t)(next - section) : length;
    }
    return length;
}

static char *write_row(char *row, const char *record, size_t length)
{
    row = fill(row, MANDATORY, record);
    const char *section = record + MANDATORY_BYTES;
    const size_t room = additional_length(section, length - MANDATORY_BYTES);
    for (size_t at = 0; at < DW_COUNT(GROUPS); at++) {
        const size_t name_length = strlen(GROUPS[at].name);
        const char *group = memmem(section, room, GROUPS[at].name, name_length);
        const bool is_whole = group && group + name_length + GROUPS[at].length <= section + room;
        row = fill(row, is_whole ? GROUPS[at].template : ",", is_whole ? group + name_length : "");
    }
    return row;
}

dw_status dw_isd_to_table(const char *path, const char *text, char **table, dw_error *error)
{
    size_t used = 0, capacity = 0, records = 0;
    for (size_t number = 1; *text; number++) {
        if (used + MAX_ROW_BYTES > capacity) {
            capacity = 2 * capacity + MAX_ROW_BYTES;
            *table = dw_reallocate(*table, capacity, 1);
        }
        text += strspn(text, " \t");
        const size_t length = strcspn(text, "\n");
        if (length > 0 && !is_record(text, length))
            return DW_FAIL(error, DW_BAD_INPUT,
                           "%s:%zu: this is not an ISD record, which has at least %d characters "
                           "in fixed places",
                           path, number, MANDATORY_BYTES);
        if (length > 0 && ++records > DW_MAX_TABLE_ROWS)
            return DW_FAIL(error, DW_BAD_INPUT, "%s: this has over %d rows; cut it down to the run",
                           path, DW_MAX_TABLE_ROWS);
        char *end = length > 0 ? write_row(*table + used, text, length) : *table + used;
        used = (size_t)(stpcpy(end, "\n") - *table);
        text += length + (text[length] == '\n');
    }
    return DW_OK;
}
