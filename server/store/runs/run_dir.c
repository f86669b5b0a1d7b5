/* Fills and reads a run's folder. */
#include "server/store/runs/run_dir.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <sys/stat.h>
#include <unistd.h>

#include "server/common/json.h"
#include "server/store/checkpoint_dir.h"
#include "server/store/inputs.h"
#include "server/store/journal.h"
#include "server/store/provenance.h"
#include "server/store/results/frame_store.h"
#include "server/store/runs/definition.h"
#include "server/store/runs/scenario_upgrade.h"
#include "server/store/seal.h"
#include "server/store/summary.h"
#include "solver/base/file.h"
#include "solver/run/checkpoint.h"

/* A time within this share of a step from the step's end is on it. */
static const double STEP_TOLERANCE = 1e-9;

dw_status dw_run_dir_begin(const char *folder, dw_error *error)
{
    DW_AUTO_FREE char *path = dw_path_join(folder, DW_LAYOUT_UNFINISHED);
    const int file = open(path, O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
    return file >= 0 && close(file) == 0 ? DW_OK : dw_file_cannot_write(path, errno, error);
}

static dw_status write_with_checksums(const char *folder, const json_t *metadata, dw_error *error)
{
    json_auto_t *whole = json_deep_copy(metadata), *checksums = NULL;
    DW_TRY(dw_definition_checksums(folder, &checksums, error));
    json_object_set(whole, "checksums", checksums);
    return dw_run_metadata_write(folder, whole, error);
}

/* Ends the journal at `kept`, and adds the metadata, in a folder that has everything else. */
static dw_status commit(const char *folder, const json_t *metadata, dw_journal_extent kept,
                        dw_error *error)
{
    DW_TRY(dw_journal_save(folder, NULL, true, &kept, error));
    DW_TRY(write_with_checksums(folder, metadata, error));
    DW_AUTO_FREE char *parent = dw_path_join(folder, "..");
    dw_file_fsync(parent, &(dw_error){0}); /* which we may have no right to read */
    return DW_OK;
}

dw_status dw_run_dir_create(const char *folder, const json_t *metadata, dw_scenario_input input,
                            dw_error *error)
{
    json_auto_t *document = json_deep_copy(input.document);
    DW_AUTO_FREE char *inputs = dw_path_join(folder, DW_LAYOUT_INPUTS);
    DW_TRY(dw_run_dir_begin(folder, error));
    DW_TRY(dw_folder_create(inputs, error));
    DW_TRY(dw_inputs_store(document, &input.paths, folder, NULL, error));
    DW_AUTO_FREE char *path = dw_path_join(folder, DW_LAYOUT_SCENARIO);
    DW_TRY(dw_json_write(path, document, 0666, error));
    DW_TRY(dw_file_fsync(path, error));
    return commit(folder, metadata, (dw_journal_extent){0}, error);
}

static dw_run_position position_of(const json_t *entry)
{
    return (dw_run_position){dw_json_integer_at(entry, "step"), dw_json_number_at(entry, "time_s")};
}

/* A journal's entries up to a step. */
typedef struct {
    int64_t last_step;
    dw_journal_extent extent;
    dw_run_position last; /* of the last entry, or the start */
} journal_prefix;

static void extend_prefix(void *context, json_t *entry, dw_journal_extent extent)
{
    journal_prefix *prefix = context;
    if (position_of(entry).step <= prefix->last_step)
        *prefix = (journal_prefix){prefix->last_step, extent, position_of(entry)};
}

dw_status dw_run_dir_copy(const char *folder, const json_t *metadata, const char *source,
                          int64_t last_step, dw_file_copy_mode inputs, dw_error *error)
{
    DW_TRY(dw_run_dir_begin(folder, error));
    DW_TRY(dw_file_copy_between(source, folder, DW_LAYOUT_SCENARIO, DW_FILE_COPY_CONTENTS, error));
    DW_TRY(dw_file_copy_between(source, folder, DW_LAYOUT_INPUTS, inputs, error));
    journal_prefix kept = {.last_step = last_step};
    DW_TRY(dw_journal_scan(source, extend_prefix, &kept, &(dw_journal_extent){0}, error));
    DW_TRY(dw_file_copy_between(source, folder, DW_LAYOUT_JOURNAL, DW_FILE_COPY_CONTENTS, error));

    json_auto_t *source_metadata = NULL, *figures = NULL;
    DW_TRY(dw_run_metadata_read(source, &source_metadata, error));
    dw_summary_read(source, &(dw_run_state){0}, NULL, &figures);
    const json_t *original = dw_run_metadata_original(source_metadata);
    if (figures && !dw_provenance_is_other_method(original) &&
        dw_provenance_is_other_method(figures))
        original = figures; /* another method went on with it */
    json_auto_t *derived = json_deep_copy(metadata);
    json_object_set_new(derived, "original", dw_provenance_of(original));
    return commit(folder, derived, kept.extent, error);
}

/* The parent may be running, and remove or replace a checkpoint while it is being linked. */
static dw_status link_checkpoint(const char *folder, const char *parent, int64_t step,
                                 dw_error *error)
{
    DW_AUTO_FREE char *name = dw_checkpoint_dir_path(".", step);
    DW_AUTO_FREE char *from = dw_path_join(parent, name), *to = dw_path_join(folder, name);
    struct stat before, after;
    if (stat(from, &before) != 0)
        return DW_OK;
    const dw_status status = dw_file_copy_between(parent, folder, name, DW_FILE_COPY_LINKED, error);
    return stat(from, &after) == 0 && after.st_ino == before.st_ino ? status
                                                                    : dw_folder_remove(to, error);
}

/* Links the checkpoints up to `last_step`, and copies the rows of receptors.csv that they follow.
 */
static dw_status inherit_checkpoints(const char *folder, const char *parent, int64_t last_step,
                                     dw_error *error)
{
    DW_AUTO_FREE const dw_layout_step_names steps = dw_checkpoint_dir_list(parent);
    int64_t row_bytes = 0;
    for (size_t i = 0; i < steps.count && steps.items[i].step <= last_step; i++) {
        DW_TRY(link_checkpoint(folder, parent, steps.items[i].step, error));
        DW_AUTO_FREE char *path = dw_checkpoint_dir_path(folder, steps.items[i].step);
        const int64_t bytes = dw_checkpoint_receptor_bytes(path);
        row_bytes = bytes > row_bytes ? bytes : row_bytes;
    }
    return dw_file_copy_start(parent, folder, DW_LAYOUT_RECEPTORS, row_bytes, error);
}

/* The fields of later steps are dropped when the branch is opened, as after a crash. */
dw_status dw_run_dir_branch(const char *folder, const json_t *metadata, const char *parent,
                            int64_t step, dw_file_copy_mode inputs, dw_error *error)
{
    DW_AUTO_RECORD record = {0};
    DW_TRY(dw_run_dir_open(parent, &record, error));
    if (inputs != DW_FILE_COPY_LINKED) /* linked files are verified when the branch is opened */
        DW_TRY(dw_definition_verify(parent, error));
    DW_TRY(dw_run_dir_begin(folder, error));
    DW_TRY(inherit_checkpoints(folder, parent, step, error));
    DW_TRY(dw_file_copy_between(parent, folder, DW_LAYOUT_FIELDS, DW_FILE_COPY_LINKED, error));
    DW_TRY(
        dw_file_copy_between(parent, folder, DW_LAYOUT_FIELD_SERIES, DW_FILE_COPY_CONTENTS, error));
    DW_TRY(dw_file_copy_between(parent, folder, DW_LAYOUT_HISTORY, DW_FILE_COPY_CONTENTS, error));
    dw_frame_store_inherit(folder, parent, step);
    return dw_run_dir_copy(folder, metadata, parent, step, inputs, error);
}

/* Damage is passed over here; it is reported when the folder is opened. */
dw_run_position dw_run_dir_last_position(const char *folder)
{
    journal_prefix valid = {.last_step = INT64_MAX};
    dw_error damage;
    dw_journal_scan(folder, extend_prefix, &valid, &(dw_journal_extent){0}, &damage);
    dw_run_position last = valid.last;

    json_auto_t *notes = NULL;
    DW_AUTO_FREE const dw_layout_step_names steps = dw_checkpoint_dir_list(folder);
    const int64_t newest = steps.count > 0 ? steps.items[steps.count - 1].step : 0;
    DW_AUTO_FREE char *path = dw_checkpoint_dir_path(folder, newest);
    if (newest > last.step && dw_checkpoint_read_notes(path, &notes, &damage) == DW_OK)
        last = (dw_run_position){newest, dw_json_number_at(notes, "time_s")};
    return last;
}

/* The known positions on either side of a time. */
typedef struct {
    double time_s;
    dw_run_position before, after;
} bracket;

static void narrow(void *context, json_t *entry, dw_journal_extent extent __attribute__((unused)))
{
    bracket *known = context;
    const dw_run_position position = position_of(entry);
    if (position.time_s < known->time_s)
        known->before = position;
    else if (position.step < known->after.step)
        known->after = position;
}

/* Steps end on multiples of step_s, but for a short last one. If the run went on after that, the
 * journal has an entry there, so steps can be counted from the last entry before `time_s`. */
static dw_run_position count_to(double step_s, double time_s, dw_run_position before,
                                dw_run_position after)
{
    const double multiple = fmax(ceil(time_s / step_s - STEP_TOLERANCE), 0);
    const double passed = floor(before.time_s / step_s + STEP_TOLERANCE);
    const dw_run_position counted = {before.step + (int64_t)(multiple - passed), multiple * step_s};
    return counted.step < after.step ? counted : after;
}

dw_status dw_run_dir_find_position(const char *folder, double time_s, dw_run_position reached,
                                   dw_run_position *position, dw_error *error)
{
    json_auto_t *document = NULL;
    DW_TRY(dw_run_dir_read_document(folder, &document, error));
    const double step_s = dw_json_number_at(json_object_get(document, "time"), "step_s");
    if (!(step_s > 0))
        return DW_FAIL(error, DW_BAD_INPUT, "%s/" DW_LAYOUT_SCENARIO " has lost time.step_s",
                       folder);
    if (time_s < 0 || time_s > reached.time_s + STEP_TOLERANCE * step_s) {
        dw_error_set(error, DW_BAD_INPUT,
                     "%g s is not in the run's past, which goes from 0 to %g s", time_s,
                     reached.time_s);
        return dw_error_at_key(error, "time_s");
    }
    bracket known = {time_s - STEP_TOLERANCE * step_s, .after = reached};
    DW_TRY(dw_journal_scan(folder, narrow, &known, &(dw_journal_extent){0}, error));
    *position = count_to(step_s, time_s, known.before, known.after);
    return DW_OK;
}

dw_status dw_run_dir_read_document(const char *folder, json_t **document, dw_error *error)
{
    DW_TRY(dw_definition_read_document(folder, document, error));
    dw_scenario_upgrade(*document);
    return DW_OK;
}

dw_status dw_run_dir_read_scenario(const char *folder, dw_scenario **scenario, dw_error *error)
{
    json_auto_t *document = NULL;
    DW_TRY(dw_run_dir_read_document(folder, &document, error));
    const dw_status status = dw_inputs_parse(document, folder, scenario, error);
    return status == DW_OK ? DW_OK : dw_error_prefix(error, "%s/" DW_LAYOUT_SCENARIO, folder);
}

typedef struct {
    json_t *document;
    int64_t own_step; /* the last at which the run made a change of its own */
    size_t room, omitted;
} steered_scenario;

static void add_to_schedule(void *context, json_t *entry,
                            dw_journal_extent extent __attribute__((unused)))
{
    steered_scenario *steered = context;
    const bool is_automatic = dw_journal_is_automatic(entry);
    if (is_automatic)
        steered->own_step = position_of(entry).step;
    json_auto_t *change = is_automatic ? NULL : dw_journal_as_scheduled(entry);
    if (!change)
        return;
    if (steered->room == 0) {
        steered->omitted++;
        return;
    }
    steered->room--;
    if (position_of(entry).step == steered->own_step)
        json_object_set_new(change, "after_rules", json_true());
    if (!json_object_get(steered->document, "schedule"))
        json_object_set_new(steered->document, "schedule", json_array());
    json_array_append(json_object_get(steered->document, "schedule"), change);
}

dw_status dw_run_dir_read_first_changes(const char *folder, size_t most, json_t **document,
                                        size_t *omitted, dw_error *error)
{
    json_auto_t *initial = NULL;
    DW_TRY(dw_run_dir_read_document(folder, &initial, error));
    steered_scenario steered = {initial, -1, .room = most};
    DW_TRY(dw_journal_scan(folder, add_to_schedule, &steered, &(dw_journal_extent){0}, error));
    DW_TRY(dw_seal_check(folder, DW_LAYOUT_JOURNAL, error));
    *document = json_incref(initial);
    *omitted = steered.omitted;
    return DW_OK;
}

dw_status dw_run_dir_read_steered(const char *folder, json_t **document, dw_error *error)
{
    return dw_run_dir_read_first_changes(folder, SIZE_MAX, document, &(size_t){0}, error);
}

dw_status dw_run_dir_open(const char *folder, dw_run_record *record, dw_error *error)
{
    *record = (dw_run_record){.state = DW_RUNNING};
    DW_TRY(dw_run_metadata_read(folder, &record->metadata, error));
    DW_TRY(dw_summary_check(folder, error));
    dw_summary_read(folder, &record->state, NULL, &record->figures);
    if (record->state == DW_RUNNING) /* it was killed, so the hash is of an earlier state */
        json_object_del(record->figures, "state_hash");
    if (record->state != DW_QUEUED)
        return dw_provenance_check(record->figures ? record->figures : record->metadata, folder,
                                   error);
    json_object_update_new(record->metadata, dw_provenance_present());
    return DW_OK;
}

void dw_run_record_release(dw_run_record *record)
{
    json_decref(record->metadata);
    json_decref(record->figures);
}

dw_status dw_run_dir_update_metadata(const char *folder, const json_t *metadata, dw_error *error)
{
    json_auto_t *stored = NULL;
    DW_TRY(dw_run_metadata_read(folder, &stored, error));
    if (json_object_get(stored, "checksums") && json_equal(stored, metadata))
        return DW_OK;
    return write_with_checksums(folder, metadata, error);
}
