/* Reads the cards of a control file and of the files that it includes, and writes the scenario. */
#include "solver/scenario/import/import.h"

#include <math.h>

#include "solver/base/file.h"
#include "solver/geo/dem.h"
#include "solver/scenario/import/options.h"
#include "solver/scenario/import/period.h"
#include "solver/scenario/import/source_cards.h"
#include "solver/scenario/import/source_keys.h"
#include "solver/scenario/import/statistics.h"
#include "solver/scenario/import/study_files.h"
#include "solver/scenario/schema/key.h"
#include "solver/scenario/schema/parameters.h"
#include "solver/scenario/schema/resolve.h"

/* Each file counts as at least the second, which bounds how many there are. */
enum { MOST_INCLUDED_BYTES = DW_MAX_TEXT_BYTES, LEAST_FILE_BYTES = 1 << 16 };

/* Elevations that span no more than this are as good as flat. */
#define FLAT_WITHIN_M 1.0

static dw_status read_card(void *context, const dw_aermod_card *card, dw_error *error);

static dw_status include(dw_import_study *study, const dw_aermod_card *card, dw_error *error)
{
    if (study->is_included)
        return DW_FAIL(error, DW_BAD_INPUT, "an included file cannot include another");
    DW_AUTO_FREE char *path = dw_import_find_file(study, card), *text = NULL;
    if (path)
        DW_TRY(dw_file_read_text(path, &text, error));
    study->included_bytes += LEAST_FILE_BYTES + (text ? strlen(text) : 0);
    if (study->included_bytes > MOST_INCLUDED_BYTES)
        return DW_FAIL(error, DW_BAD_INPUT,
                       "the included files are too many, or come to over %d MiB",
                       MOST_INCLUDED_BYTES >> 20);
    study->is_included = true;
    const dw_status status =
        text ? dw_aermod_read_cards(path, text, card->pathway, read_card, study, error) : DW_OK;
    study->is_included = false;
    return status;
}

static dw_status read_card(void *context, const dw_aermod_card *card, dw_error *error)
{
    dw_import_study *study = context;
    if (!study->has_started && !(*card->pathway && dw_aermod_card_is(card, "STARTING")))
        return DW_FAIL(error, DW_BAD_INPUT,
                       "this is not an AERMOD control file, which begins with CO STARTING");
    if (study->has_finished) /* AERMOD reads no further */
        return DW_OK;
    study->has_started = true;
    study->has_finished = strcmp(card->pathway, "OU") == 0 && dw_aermod_card_is(card, "FINISHED");
    if (dw_aermod_card_is(card, "INCLUDED"))
        return include(study, card, error);
    if (dw_aermod_card_is(card, "ELEVUNIT")) {
        *(strcmp(card->pathway, "SO") == 0 ? &study->source_unit_m : &study->receptor_unit_m) =
            dw_import_unit_m(dw_aermod_card_field(card, 0));
        return DW_OK;
    }
    if (dw_aermod_card_is(card, DW_IMPORT_SOURCE_KEYWORDS))
        return dw_import_read_source_card(study, card, error);
    if (dw_aermod_card_is(card, DW_IMPORT_WEATHER_KEYWORDS))
        return dw_import_read_weather_card(study, card, error);
    if (dw_aermod_card_is(card, DW_IMPORT_STATISTICS_KEYWORDS))
        return dw_import_read_statistics_card(study, card, error);
    if (!dw_aermod_card_is(card, DW_AERMOD_RECEPTOR_KEYWORDS))
        return dw_import_read_option_card(study, card, error);
    study->receptors.has_flat_flagpoles = study->is_flat && !isnan(study->flagpole_m);
    return dw_aermod_receptors_read(&study->receptors, card, error);
}

/* Without the keyword FLAGPOLE, AERMOD puts every receptor on the ground. */
static dw_status write_receptors(dw_import_study *study, dw_error *error)
{
    DW_TRY(dw_aermod_receptors_finish(&study->receptors, error));
    json_t *receptors = dw_key_object(study->document, "receptors");
    for (size_t i = 0; i < study->receptors.list.count; i++) {
        const dw_aermod_receptor *at = &study->receptors.list.items[i];
        if (json_object_get(receptors, at->name))
            return DW_FAIL(error, DW_BAD_INPUT, "two networks have the receptor %s; rename one",
                           at->name);
        const double height_m = isnan(study->flagpole_m) ? 0
                                : isnan(at->flagpole_m)  ? study->flagpole_m
                                                         : at->flagpole_m;
        json_object_set_new(receptors, at->name,
                            json_pack("{s[fff]}", "position_m", at->x_m, at->y_m, height_m));
        DW_PUSH(&study->spot_heights,
                (dw_vec3){at->x_m, at->y_m, at->elevation * study->receptor_unit_m});
    }
    return DW_OK;
}

/* AERMAP writes -9999 where its raster has a gap. */
static void write_terrain(dw_import_study *study)
{
    json_auto_t *points = json_array();
    double lowest_m = NAN, highest_m = NAN;
    for (size_t i = 0; i < study->spot_heights.count && !study->is_flat; i++) {
        const dw_vec3 at_m = study->spot_heights.items[i];
        if (!(at_m.z >= DW_LOWEST_GROUND_M))
            continue;
        json_array_append_new(points, json_pack("[fff]", at_m.x, at_m.y, at_m.z));
        lowest_m = fmin(lowest_m, at_m.z);
        highest_m = fmax(highest_m, at_m.z);
    }
    if (!(highest_m - lowest_m > FLAT_WITHIN_M))
        return;
    json_object_set(dw_key_object(study->document, "terrain"), "points_m", points);
    dw_import_warn(
        study,
        "the ground is interpolated between the elevations of %zu sources and receptors, "
        "from %.0f to %.0f m; for the hills between them, set `terrain` to a raster",
        json_array_size(points), lowest_m, highest_m);
}

static dw_status write_scenario(dw_import_study *study, dw_error *error)
{
    if (!study->has_started)
        return DW_FAIL(error, DW_BAD_INPUT, "this file has no cards");
    DW_TRY(dw_import_write_period(study, error));
    dw_import_write_options(study);
    dw_import_write_limits(study);
    DW_TRY(dw_import_write_sources(study, error));
    DW_TRY(write_receptors(study, error));
    write_terrain(study);
    dw_import_report(study);
    return DW_OK;
}

/* Returns a new document with its keys in the manual's order. */
static json_t *in_order(const json_t *document)
{
    json_t *ordered = json_object();
    for (const dw_parameter *section = dw_parameters.members; section->key; section++)
        if (json_object_get(document, section->key))
            json_object_set_new(ordered, section->key,
                                dw_canonical_copy(json_object_get(document, section->key)));
    return ordered;
}

dw_status dw_import_aermod(const char *control_path, const dw_scenario_paths *paths,
                           dw_import *result, dw_error *error)
{
    DW_AUTO_FREE char *text = NULL, *folder = dw_path_folder(control_path);
    DW_TRY(dw_file_read_text(control_path, &text, error));
    json_auto_t *document = json_object(), *warnings = json_array(), *unhonoured = json_object(),
                *limits = json_object();
    dw_import_study study = {
        folder,
        paths,
        document,
        warnings,
        unhonoured,
        .pollutant = "OTHER",
        .depletes = true,
        .unit_g_s = 1,
        .result_unit_ug_m3 = 1,
        .flagpole_m = NAN,
        .limits = limits,
        .source_indices = json_object(),
        .receptors = {DW_MAX_RECEPTORS, dw_import_locate_source, .context = &study},
        .source_unit_m = 1,
        .receptor_unit_m = 1,
        .first_local_s = NAN,
        .last_local_s = NAN,
        .surface_year = NAN};
    dw_status status = dw_aermod_read_cards(control_path, text, "", read_card, &study, error);
    if (status == DW_OK && write_scenario(&study, error) != DW_OK)
        status = dw_error_prefix(error, "%s", control_path);
    if (status == DW_OK)
        *result = (dw_import){in_order(document), json_incref(warnings)};
    dw_import_release_sources(&study);
    dw_aermod_receptors_release(&study.receptors);
    free(study.spot_heights.items);
    free(study.surface_path);
    return status;
}
