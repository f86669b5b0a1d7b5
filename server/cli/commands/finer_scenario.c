/* Refines the keys that set a stored scenario's resolution, in the document and in its changes. */
#include "server/cli/commands/finer_scenario.h"

#include <math.h>

#include "server/store/inputs.h"
#include "server/store/journal.h"
#include "server/store/runs/run_dir.h"
#include "solver/run/run.h"
#include "solver/scenario/schema/merge_patch.h"

static void add_to_schedule(void *schedule, json_t *entry, dw_journal_extent extent)
{
    (void)extent;
    json_t *change = dw_journal_as_scheduled(entry);
    json_object_del(json_object_get(change, "set"), "rules");
    json_array_append_new(schedule, change); /* if any */
}

/* Multiplies a number in `part`, a document or a patch, up to the end of the key's range. A null
 * stands for the key's default. */
static void multiply(json_t *part, const char *section, const char *key, double factor)
{
    const dw_parameter *row =
        dw_parameter_member(dw_parameter_member(&dw_parameters, section), key);
    json_t *group = json_object_get(part, section);
    const json_t *value = json_object_get(group, key);
    if (!json_is_number(value) && !(json_is_null(value) && row->preset))
        return;
    const double old = json_is_null(value) ? strtod(row->preset, NULL) : json_number_value(value);
    json_object_set_new(group, key, json_real(fmin(factor * old, row->most)));
}

static void add_level(json_t *group, const char *key)
{
    const json_t *level = json_object_get(group, key);
    if (json_is_number(level))
        json_object_set_new(group, key, json_real(json_number_value(level) + 1));
}

static void refine_steps(json_t *part)
{
    multiply(part, "time", "step_s", 0.5);
    multiply(part, "adaptation", "puff_fineness", 2);
    multiply(part, "terrain", "cells", 2);
    /* What is counted in steps keeps its time. */
    multiply(part, "adaptation", "every_steps", 2);
    multiply(part, "output", "checkpoint_every_steps", 2);
}

static void refine_mesh(json_t *part)
{
    add_level(json_object_get(part, "adaptation"), "max_level");
    const char *name;
    json_t *source;
    json_object_foreach (json_object_get(part, "sources"), name, source)
        add_level(source, "level");
}

static void refine_all(json_t *document, void (*refine)(json_t *part))
{
    json_auto_t *parts = dw_merge_list_patches(document);
    for (size_t i = 0; i < json_array_size(parts); i++)
        refine(json_array_get(parts, i));
}

static dw_status parse_within_limits(const json_t *document, const char *folder,
                                     dw_scenario **scenario, dw_error *error)
{
    dw_scenario *parsed;
    DW_TRY(dw_inputs_parse(document, folder, &parsed, error));
    const dw_status status = dw_run_check_steps(parsed, error);
    if (status == DW_OK)
        *scenario = parsed;
    else
        dw_scenario_destroy(parsed);
    return status;
}

dw_status dw_finer_scenario_create(const char *folder, dw_scenario **finer, dw_error *level_refusal,
                                   dw_error *error)
{
    json_auto_t *document = NULL, *schedule = json_array();
    DW_TRY(dw_run_dir_read_document(folder, &document, error));
    DW_TRY(dw_journal_scan(folder, add_to_schedule, schedule, &(dw_journal_extent){0}, error));
    json_object_set(document, "schedule", schedule);
    json_object_del(document, "rules");
    refine_all(document, refine_steps);

    json_auto_t *with_level = json_deep_copy(document);
    refine_all(with_level, refine_mesh);
    if (parse_within_limits(with_level, folder, finer, level_refusal) == DW_OK)
        return DW_OK;
    return parse_within_limits(document, folder, finer, error);
}
