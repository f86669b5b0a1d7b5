/* Writes and restores a checkpoint's manifest, and calls for its other files.
 *
 * The manifest is {"version", "crc32", "state"}. The checksum is of `state` as compact JSON with
 * sorted keys, in which every double has the 17 digits that give its bits back. */
#include "solver/run/checkpoint.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <zlib.h>

#include "solver/base/clock.h"
#include "solver/base/file.h"
#include "solver/base/folder_list.h"
#include "solver/base/limits.h"
#include "solver/limits/gaps_json.h"
#include "solver/puffs/serialization.h"
#include "solver/run/cell_files.h"
#include "solver/run/run_private.h"
#include "solver/run/version.h"

enum { CHECKPOINT_VERSION = 2 };

/* The run's plain numbers. One list serves for writing and for reading. */
typedef struct {
    const char *key;
    double *real;
    int64_t *count;
} number;

#define NUMBERS_OF(run)                                                                            \
    {                                                                                              \
        {"step", .count = &(run)->step}, {"time_s", .real = &(run)->time_s},                       \
            {"previous_time_s", .real = &(run)->previous_time_s},                                  \
            {"next_scheduled", .count = &(run)->next_scheduled},                                   \
            {"changes", .count = &(run)->changes},                                                 \
            {"mol_m3_per_ppb", .real = &(run)->budget.mol_m3_per_ppb},                             \
            {"background_step_s", .real = &(run)->state.background_step_s},                        \
            {"coupled_step_s", .real = &(run)->state.theta_step_s},                                \
            {"cell_steps", .count = &(run)->work.cell_steps},                                      \
            {"adaptations", .count = &(run)->work.adaptations},                                    \
            {"rebalances", .count = &(run)->work.rebalances},                                      \
            {"cells_moved", .count = &(run)->work.cells_moved},                                    \
            {"setup_s", .real = &(run)->seconds.setup}, {"loop_s", .real = &(run)->seconds.loop},  \
            {"transport_s", .real = &(run)->seconds.transport},                                    \
            {"chemistry_s", .real = &(run)->seconds.chemistry},                                    \
            {"puffs_s", .real = &(run)->seconds.puffs},                                            \
            {"adapt_s", .real = &(run)->seconds.adapt},                                            \
            {"balance_s", .real = &(run)->seconds.balance},                                        \
            {"output_s", .real = &(run)->seconds.output},                                          \
    }

static json_int_t checksum_of(const json_t *record)
{
    char *text = json_dumps(record, JSON_COMPACT | JSON_SORT_KEYS | JSON_REAL_PRECISION(17));
    const uLong checksum = text ? crc32_z(0, (Bytef *)text, strlen(text)) : 0;
    free(text);
    return (json_int_t)checksum;
}

static json_t *species_of(const dw_run *run)
{
    json_t *names = json_array();
    for (size_t species = 0; species < run->state.species_count; species++)
        json_array_append_new(names, json_string(run->scenario->species[species].name));
    return names;
}

/* Collective. */
static json_t *record_of(dw_run *run)
{
    json_t *background = json_array(), *given = json_array();
    for (size_t species = 0; species < run->state.species_count; species++) {
        json_array_append_new(background, json_real(run->state.background_ppb[species]));
        json_array_append_new(given, json_real(run->state.given_ppb[species]));
    }
    json_t *record = json_pack(
        "{ss si so so so sb sO sO}", "program_version", DW_VERSION, "method_revision",
        DW_METHOD_REVISION, "species", species_of(run), "background_ppb", background, "budget",
        dw_budget_save(&run->budget, run->comm, run->scenario->species), "steered", run->steered,
        "rules_holding", run->rules_holding, "warnings", run->warnings);
    json_object_set_new(record, "given_ppb", given);
    json_object_set_new(record, "gaps_s", dw_run_gaps(run));
    json_object_set_new(record, "chemistry_steps",
                        json_integer(dw_comm_sum(run->comm, run->work.chemistry_steps)));
    json_object_set_new(record, "retired", dw_tracked_save(&run->tracked)); /* if any */
    const number numbers[] = NUMBERS_OF(run);
    for (const number *n = numbers; n < numbers + DW_COUNT(numbers); n++)
        json_object_set_new(record, n->key,
                            n->real ? json_real(*n->real) : json_integer(*n->count));
    return record;
}

/* Collective. Returns the state, and those of the maps' accumulators that `allocated` has true for.
 * If that array is empty, it is filled in. */
static dw_cell_contents contents_of(dw_run *run, json_t *allocated)
{
    dw_cell_contents contents = {.state = &run->state};
    dw_cell_accumulator *all[DW_MAPS_ACCUMULATORS];
    for (size_t i = 0, count = dw_maps_accumulators(run->maps, &run->state, all); i < count; i++) {
        if (json_array_size(allocated) == i)
            json_array_append_new(allocated, json_boolean(all[i]->sums));
        if (json_is_true(json_array_get(allocated, i)))
            contents.accumulators[contents.accumulator_count++] = all[i];
    }
    return contents;
}

/* Collective. Writes results.bin and sets `*checksum`, or reads it and checks that. Only with
 * `has_tallies` does it end with the limits' statistics and the peaks. */
static dw_status serialize_results(dw_run *run, const char *folder, bool reading, bool has_tallies,
                                   int64_t *checksum, dw_error *error)
{
    dw_serializer serializer = {.reading = reading};
    if (dw_comm_rank(run->comm) == 0) {
        char *path = dw_path_join(folder, "results.bin");
        serializer = reading ? dw_serializer_open(path, *checksum) : dw_serializer_create(path);
    }
    dw_statistics_serialize(&run->statistics, &serializer);
    dw_maps_serialize(run->maps, &serializer);
    if (has_tallies) {
        dw_statistics_serialize_limits(&run->statistics, &serializer);
        dw_sampled_maps_serialize(&run->sampled_maps, dw_run_near_field_setting(run), &serializer);
    }
    *checksum = serializer.checksum;
    return dw_comm_agree(run->comm, dw_serializer_close(&serializer, error), error);
}

/* Collective. Rank 0 writes puffs.bin and sets `*checksum`, or every rank reads it and checks that.
 */
static dw_status serialize_puffs(dw_run *run, const char *folder, bool reading, int64_t *checksum,
                                 dw_error *error)
{
    dw_serializer serializer = {0};
    if (reading || dw_comm_rank(run->comm) == 0) {
        char *path = dw_path_join(folder, "puffs.bin");
        serializer = reading ? dw_serializer_open(path, *checksum) : dw_serializer_create(path);
    }
    dw_puffs_serialize(&run->state.puffs, &serializer);
    *checksum = serializer.checksum;
    return dw_comm_agree(run->comm, dw_serializer_close(&serializer, error), error);
}

/* Collective. Writes the files that the manifest lists, and lists them in `state`. */
static dw_status write_data(dw_run *run, const char *folder, json_t *record, dw_error *error)
{
    json_t *allocated = json_array(), *blocks;
    json_object_set_new(record, "ledgers", allocated);
    const dw_cell_contents contents = contents_of(run, allocated);
    DW_TRY(dw_cell_files_write(&contents, folder, &blocks, error));
    json_object_set_new(record, "blocks", blocks);
    int64_t checksum = 0;
    DW_TRY(serialize_results(run, folder, false, true, &checksum, error));
    json_object_set_new(record, "has_tallies", json_true());
    json_object_set_new(record, "results_crc32", json_integer(checksum));
    if (run->state.puffs.list.count == 0)
        return DW_OK;
    DW_TRY(serialize_puffs(run, folder, false, &checksum, error));
    json_object_set_new(record, "puffs_crc32", json_integer(checksum));
    return DW_OK;
}

static dw_status write_manifest(dw_run *run, json_t *record, const char *folder, dw_error *error)
{
    if (run->receptor_log)
        DW_TRY(dw_receptor_log_fsync(run->receptor_log, error));
    json_object_set_new(record, "receptor_bytes", json_integer(dw_run_logged(run).bytes));
    if (dw_run_logged(run).crc32 != DW_RECEPTOR_LOG_NO_CRC)
        json_object_set_new(record, "receptor_crc32", json_integer(dw_run_logged(run).crc32));

    json_t *manifest = json_pack("{si sI sO}", "version", CHECKPOINT_VERSION, "crc32",
                                 checksum_of(record), "state", record);
    char *text = json_dumps(manifest, JSON_COMPACT), *path = dw_path_join(folder, "manifest.json");
    dw_status status = dw_file_write(path, text, strlen(text), 0666, error);
    if (status == DW_OK)
        status = dw_file_fsync(path, error);
    json_decref(manifest);
    free(text);
    free(path);
    return status;
}

/* Swapping with an older checkpoint leaves no moment without one, where the file system can. */
static dw_status publish(const char *part, const char *path, dw_error *error)
{
    DW_TRY(dw_file_fsync(part, error));
    if (renameat2(AT_FDCWD, part, AT_FDCWD, path, RENAME_EXCHANGE) != 0) {
        DW_TRY(dw_folder_remove(path, error));
        if (rename(part, path) != 0)
            return dw_file_cannot_write(path, errno, error);
    }
    char *parent = dw_path_folder(path);
    const dw_status status = dw_file_fsync(parent, error);
    free(parent);
    return status;
}

static dw_status write_and_publish(dw_run *run, const char *part, const char *path,
                                   const json_t *notes, dw_error *error)
{
    const bool is_root = dw_comm_rank(run->comm) == 0;
    dw_status status = is_root ? dw_folder_remove(part, error) : DW_OK;
    if (is_root && status == DW_OK)
        status = dw_folder_create(part, error);
    DW_TRY(dw_comm_agree(run->comm, status, error));

    json_t *record = record_of(run);
    status = write_data(run, part, record, error);
    if (is_root && status == DW_OK) {
        json_object_set(record, "notes", (json_t *)notes);
        status = write_manifest(run, record, part, error);
    }
    json_decref(record);
    if (is_root && status == DW_OK)
        status = publish(part, path, error);
    return dw_comm_agree(run->comm, status, error);
}

dw_status dw_checkpoint_write(dw_run *run, const char *path, const json_t *notes, dw_error *error)
{
    const double started_s = dw_clock_s();
    char *part = dw_format("%s.part", path);
    const dw_status status = write_and_publish(run, part, path, notes, error);
    if (dw_comm_rank(run->comm) == 0)
        dw_folder_remove(part, &(dw_error){0});
    free(part);
    dw_run_add_output_time(run, dw_clock_s() - started_s);
    return status;
}

static dw_status read_manifest(const char *folder, json_t **record, dw_error *error)
{
    char *path = dw_path_join(folder, "manifest.json");
    json_error_t syntax;
    json_t *manifest = json_load_file(path, 0, &syntax);
    const json_int_t version = json_integer_value(json_object_get(manifest, "version"));
    *record = json_object_get(manifest, "state");
    dw_status status = DW_OK;
    if (!manifest)
        status = DW_FAIL(error, DW_BAD_INPUT, "%s is damaged: %s", path, syntax.text);
    else if (version > CHECKPOINT_VERSION)
        status = DW_FAIL(error, DW_BAD_INPUT, "%s is of version %lld; it needs a later Downwind",
                         path, version);
    else if (version < 1 || !*record ||
             json_integer_value(json_object_get(manifest, "crc32")) != checksum_of(*record))
        status = DW_FAIL(error, DW_BAD_INPUT, "%s is damaged: its checksum does not match", path);
    *record = status == DW_OK ? json_incref(*record) : NULL;
    json_decref(manifest);
    free(path);
    return status;
}

static dw_status check_files(const char *folder, dw_error *error)
{
    DW_AUTO_FOLDER_LIST list = dw_folder_list_read(folder);
    if (list.cause)
        return DW_FAIL(error, DW_BAD_INPUT, "cannot read %s: %s", folder, strerror(list.cause));
    for (size_t i = 0; i < list.count; i++) {
        DW_AUTO_FREE char *path = dw_path_join(folder, list.names[i]);
        const int cause =
            list.names[i][0] == '.' ? 0 : dw_file_digest_read(path, 1, &(dw_file_digest){0});
        if (cause)
            return DW_FAIL(error, DW_BAD_INPUT, "cannot read %s: %s", path, strerror(cause));
    }
    return DW_OK;
}

dw_status dw_checkpoint_check_readable(const char *path, dw_error *error)
{
    DW_TRY(check_files(path, error));
    DW_AUTO_FREE char *name = dw_path_join(path, "manifest.json");
    json_auto_t *manifest = json_load_file(name, 0, NULL), *record = NULL;
    const bool is_later =
        json_integer_value(json_object_get(manifest, "version")) > CHECKPOINT_VERSION;
    return is_later ? read_manifest(path, &record, error) : DW_OK;
}

dw_status dw_checkpoint_read_notes(const char *path, json_t **notes, dw_error *error)
{
    json_t *record;
    DW_TRY(read_manifest(path, &record, error));
    *notes = json_incref(json_object_get(record, "notes"));
    json_decref(record);
    return DW_OK;
}

int64_t dw_checkpoint_receptor_bytes(const char *path)
{
    json_auto_t *record = NULL;
    read_manifest(path, &record, &(dw_error){0});
    return json_integer_value(json_object_get(record, "receptor_bytes"));
}

enum { VERSION_1_TERMS = 7 };

/* Version 1 has the budget as one list: seven terms by species, with the species padded to 1, 2, 4
 * or a multiple of 8; then the reactions' extents; then the clipped steps. */
static json_t *name_version_1_budget(const dw_run *run, const json_t *list)
{
    static const char *const terms[VERSION_1_TERMS] = {
        "initial", "emitted", "inflow", "outflow", "deposited", "chemistry", "final"};
    const size_t last = json_array_size(list) - 1;
    const size_t stride = (last - run->budget.reaction_count) / DW_COUNT(terms);
    json_t *named = json_pack("{s[] sO*}", "extents", "clipped_steps", json_array_get(list, last));
    for (size_t term = 0; term < DW_COUNT(terms); term++) {
        json_t *by_species = json_object();
        for (size_t i = 0; i < run->state.species_count; i++)
            json_object_set(by_species, run->scenario->species[i].name,
                            json_array_get(list, term * stride + i));
        json_object_set_new(named, terms[term], by_species);
    }
    for (size_t i = 0; i < run->budget.reaction_count; i++)
        json_array_append(json_object_get(named, "extents"),
                          json_array_get(list, DW_COUNT(terms) * stride + i));
    return named;
}

/* Returns whether the record has a sum for each species and each reaction that is budgeted. */
static bool budget_fits(const dw_run *run, const json_t *budget)
{
    const size_t species_count = run->state.species_count, reactions = run->budget.reaction_count;
    if (json_is_array(budget)) {
        size_t stride = 1;
        while (stride < species_count)
            stride += stride < 8 ? stride : 8;
        return json_array_size(budget) == VERSION_1_TERMS * stride + reactions + 1;
    }
    const char *term;
    const json_t *sums;
    bool fits = json_object_get(budget, "emitted") &&
                json_array_size(json_object_get(budget, "extents")) == reactions;
    json_object_foreach ((json_t *)budget, term, sums)
        for (size_t i = 0; json_is_object(sums) && i < species_count; i++)
            fits &= json_is_array(json_object_get(sums, run->scenario->species[i].name));
    return fits;
}

/* Totals over the ranks go to rank 0 alone. */
static void restore_values(dw_run *run, const json_t *record)
{
    const number numbers[] = NUMBERS_OF(run);
    for (const number *n = numbers; n < numbers + DW_COUNT(numbers); n++) {
        if (n->real)
            *n->real = json_number_value(json_object_get(record, n->key));
        else
            *n->count = json_integer_value(json_object_get(record, n->key));
    }
    for (size_t species = 0; species < run->state.species_count; species++) {
        run->state.background_ppb[species] =
            json_number_value(json_array_get(json_object_get(record, "background_ppb"), species));
        /* Version 1 has none, since its background could not be steered. */
        const json_t *given = json_array_get(json_object_get(record, "given_ppb"), species);
        run->state.given_ppb[species] =
            given ? json_number_value(given) : run->scenario->species[species].background_ppb;
    }
    free(run->gaps.items);
    run->gaps = dw_gaps_restore(json_object_get(record, "gaps_s")); /* version 1 left none out */
    dw_run_revise_gaps(run);
    run->steered = json_is_true(json_object_get(record, "steered"));
    json_object_update(run->rules_holding, json_object_get(record, "rules_holding"));
    json_array_extend(run->warnings, json_object_get(record, "warnings"));
    if (dw_comm_rank(run->comm) != 0)
        return;

    run->work.chemistry_steps = json_integer_value(json_object_get(record, "chemistry_steps"));
    json_t *budget = json_object_get(record, "budget");
    budget = json_is_array(budget) ? name_version_1_budget(run, budget) : json_incref(budget);
    dw_budget_restore(&run->budget, budget, run->scenario->species);
    json_decref(budget);
}

/* Returns whether the counters cannot overflow, and the times and the air's density are ones that a
 * run can have. */
static bool numbers_are_in_range(const json_t *record)
{
    const char *key;
    const json_t *value;
    bool in_range = true;
    json_object_foreach ((json_t *)record, key, value)
        in_range &= json_integer_value(value) >= 0 && json_integer_value(value) < INT64_MAX / 2;
    const double time_s = json_number_value(json_object_get(record, "time_s"));
    const double previous_s = json_number_value(json_object_get(record, "previous_time_s"));
    const double mol_m3_per_ppb = json_number_value(json_object_get(record, "mol_m3_per_ppb"));
    in_range &= 1e-14 < mol_m3_per_ppb && mol_m3_per_ppb < 1e-5;
    return in_range && 0 <= previous_s && previous_s <= time_s && time_s <= DW_MAX_TIME_S;
}

static dw_status restore_retired(dw_run *run, const json_t *retired, const char *path,
                                 dw_error *error)
{
    if (!retired)
        return DW_OK;
    if (!dw_tracked_restore(&run->tracked, retired, run->scenario))
        return DW_FAIL(error, DW_BAD_INPUT, "%s is damaged: it has an impossible receptor or limit",
                       path);
    dw_run_locate_sources_and_receptors(run);
    dw_run_reset_statistics(run);
    return DW_OK;
}

static dw_status load(dw_run *run, const json_t *record, const char *receptors_path,
                      const char *path, dw_error *error)
{
    json_t *species = species_of(run);
    const bool same_species = json_equal(species, json_object_get(record, "species"));
    json_decref(species);
    if (!same_species)
        return DW_FAIL(error, DW_BAD_INPUT, "%s has other species than the run's scenario", path);
    if (!numbers_are_in_range(record))
        return DW_FAIL(error, DW_BAD_INPUT,
                       "%s is damaged: it has an out-of-range time, counter or air density", path);
    if (!budget_fits(run, json_object_get(record, "budget")))
        return DW_FAIL(error, DW_BAD_INPUT, "%s is damaged: its budget does not fit the scenario",
                       path);
    DW_TRY(dw_partition_check(run->comm, run->scenario->balance.method, error));
    DW_TRY(restore_retired(run, json_object_get(record, "retired"), path, error));

    int64_t checksum = json_integer_value(json_object_get(record, "results_crc32"));
    const bool has_tallies = json_is_true(json_object_get(record, "has_tallies"));
    DW_TRY(serialize_results(run, path, true, has_tallies, &checksum, error));
    checksum = json_integer_value(json_object_get(record, "puffs_crc32"));
    if (json_object_get(record, "puffs_crc32"))
        DW_TRY(serialize_puffs(run, path, true, &checksum, error));
    const dw_cell_contents contents = contents_of(run, json_object_get(record, "ledgers"));
    dw_adapt_buffer part;
    DW_TRY(dw_cell_files_read(run->comm, run->base, &contents, path,
                              json_object_get(record, "blocks"), &part, error));
    if (dw_run_check_cells(run->comm, run->scenario, part.forest->global_count, error) != DW_OK) {
        dw_adapt_buffer_destroy(part);
        return error->status;
    }
    run->time_s = json_number_value(json_object_get(record, "time_s")); /* for the mesh's wind */
    dw_run_install_mesh(run, part);
    restore_values(run, record);
    if (!has_tallies)
        dw_statistics_upgrade(&run->statistics, run->time_s);
    const json_t *crc32 = json_object_get(record, "receptor_crc32");
    run->logged = (dw_file_digest){json_integer_value(json_object_get(record, "receptor_bytes")),
                                   crc32 ? json_integer_value(crc32) : DW_RECEPTOR_LOG_NO_CRC};
    return dw_run_open_log(run, receptors_path, error);
}

dw_status dw_checkpoint_restore(dw_comm *comm, dw_scenario *scenario, const char *receptors_path,
                                const char *path, dw_run **run, dw_error *error)
{
    json_t *record = NULL;
    *run = dw_run_allocate(comm, scenario);
    dw_status status = dw_comm_agree(comm, read_manifest(path, &record, error), error);
    if (status == DW_OK)
        status = load(*run, record, receptors_path, path, error);
    json_decref(record);
    if (status != DW_OK) {
        dw_run_destroy(*run);
        *run = NULL;
    }
    return status;
}
