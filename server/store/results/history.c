/* Reads and appends the lines of history.jsonl. */
#include "server/store/results/history.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "server/common/json.h"
#include "server/store/layout.h"
#include "solver/base/clock.h"
#include "solver/base/file.h"
#include "solver/base/memory.h"

enum { DIGITS = 10, MAX_BYTES = 64 << 20 };

/* Sampling may take this share of the wall time. */
static const double SAMPLING_SHARE = 0.01;

/* Each key of a sample, and the part of the summary that has it, if not the top. */
static const struct {
    const char *key, *within;
} SAMPLED[] = {
    {"step", NULL},
    {"time_s", NULL},
    {"cells", NULL},
    {"tetrahedra", NULL},
    {"puffs", NULL},
    {"imbalance", "balance"},
    {"cells_per_rank", "balance"},
    {"load_per_rank", "balance"},
    {"halo_cells_per_rank", "communication"},
    {"rebalances", "work"},
    {"seconds", NULL},
    {"seconds_per_rank", NULL},
    {"boundary_layer", NULL},
    {"release_heights_m", NULL},
    {"budget_kg", NULL},
};

/* Returns the step of a complete, valid line, or -1. */
static int64_t step_of(const char *line, size_t size)
{
    json_auto_t *sample = line[size - 1] == '\n' ? json_loadb(line, size, 0, NULL) : NULL;
    const bool valid = dw_json_integer_at(sample, "version") >= 1;
    return valid ? dw_json_integer_at(sample, "step") : -1;
}

dw_status dw_history_check_version(const char *folder, dw_error *error)
{
    DW_AUTO_FREE char *path = dw_path_join(folder, DW_LAYOUT_HISTORY);
    json_auto_t *first = json_load_file(path, JSON_DISABLE_EOF_CHECK, NULL);
    if (dw_json_integer_at(first, "version") > DW_LAYOUT_HISTORY_VERSION)
        return DW_FAIL(error, DW_BAD_INPUT, "%s needs a later Downwind", path);
    return DW_OK;
}

dw_history dw_history_open(const char *folder, int64_t step)
{
    dw_history history = {.step = -1};
    DW_AUTO_FREE char *path = dw_path_join(folder, DW_LAYOUT_HISTORY), *line = NULL;
    FILE *file = fopen(path, "r+e");
    if (!file)
        return history;
    size_t capacity = 0;
    for (ssize_t size; (size = getline(&line, &capacity, file)) > 0; history.bytes += size) {
        const int64_t sampled = step_of(line, (size_t)size);
        if (sampled < 0 || sampled < history.step || sampled > step)
            break;
        history.step = sampled;
    }
    if (ftello(file) > history.bytes && ftruncate(fileno(file), history.bytes) != 0)
        history.bytes = MAX_BYTES; /* new lines would run into the old */
    fclose(file);
    return history;
}

bool dw_history_is_due(const dw_history *history, int64_t step, int64_t steps)
{
    /* The intervals are fixed, so that a run and its branches are sampled at the same steps. */
    const int64_t interval = 1 + (steps - 1) / DW_HISTORY_SAMPLES_PER_RUN;
    return step / interval > history->step / interval && dw_clock_s() >= history->next_sample_s;
}

static char *line_of(const json_t *summary)
{
    json_auto_t *sample = json_pack("{si}", "version", DW_LAYOUT_HISTORY_VERSION);
    for (size_t i = 0; i < DW_COUNT(SAMPLED); i++) {
        const json_t *part =
            SAMPLED[i].within ? json_object_get(summary, SAMPLED[i].within) : summary;
        json_object_set(sample, SAMPLED[i].key, json_object_get(part, SAMPLED[i].key)); /* if any */
    }
    DW_AUTO_FREE char *text = json_dumps(sample, JSON_COMPACT | JSON_REAL_PRECISION(DIGITS));
    return dw_format("%s\n", text);
}

void dw_history_add(dw_history *history, const char *folder, const json_t *summary, double cost_s)
{
    const double start_s = dw_clock_s();
    DW_AUTO_FREE char *path = dw_path_join(folder, DW_LAYOUT_HISTORY), *line = line_of(summary);
    const int file =
        history->bytes < MAX_BYTES ? open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0666) : -1;
    if (file >= 0 && dw_file_write_at(file, history->bytes, line, strlen(line)))
        history->bytes += (int64_t)strlen(line);
    if (file >= 0)
        close(file);
    history->step = dw_json_integer_at(summary, "step");
    history->next_sample_s = start_s + (cost_s + dw_clock_s() - start_s) / SAMPLING_SHARE;
}
