/* Turns the cards of an AERMAP file into a scenario's receptors. */
#include "solver/scenario/derive/receptors/aermap.h"

#include <math.h>

#include "solver/io/aermod/receptors.h"
#include "solver/scenario/derive/checks/in_domain.h"
#include "solver/scenario/schema/resolve.h"

/* The document serves, since sources may not yet have been given their shapes. */
static bool find_source(void *context, const char *id, double *x_m, double *y_m)
{
    const char *name;
    json_t *source;
    json_object_foreach (json_object_get(context, "sources"), name, source)
        if (strcasecmp(name, id) == 0)
            return json_unpack(source, "{s[FF]}", "position_m", x_m, y_m) == 0;
    return false;
}

static dw_status read_card(void *receptors, const dw_aermod_card *card, dw_error *error)
{
    if (dw_aermod_card_is(card, DW_AERMOD_RECEPTOR_KEYWORDS))
        return dw_aermod_receptors_read(receptors, card, error);
    if (dw_aermod_card_is(card, "STARTING FINISHED ELEVUNIT"))
        return DW_OK;
    return DW_FAIL(error, DW_BAD_INPUT,
                   "a list of receptors cannot have this keyword; for a whole study, use "
                   "`downwind import`");
}

static dw_status add_receptor(const dw_scenario *scenario, const dw_aermod_receptor *receptor,
                              double height_m, json_t *receptors, json_t *first, dw_error *error)
{
    const dw_vec3 at_m = {receptor->x_m, receptor->y_m,
                          scenario->domain.min_m.z +
                              (isnan(receptor->flagpole_m) ? height_m : receptor->flagpole_m)};
    if (json_object_get(receptors, receptor->name))
        return DW_FAIL(error, DW_BAD_INPUT, "two networks have one id; rename one");
    DW_TRY(dw_resolve_check_name(receptor->name, strlen(receptor->name), NULL, error));
    if (scenario->domain.base)
        DW_TRY(dw_domain_check_point(scenario, at_m, error));
    json_object_set_new(receptors, receptor->name,
                        json_pack("{so}", "position_m", dw_canonical_point(at_m)));
    if (json_array_size(first) < DW_NOTES_FIRST_ROWS)
        json_array_append_new(first, json_pack("{ss sf sf sf}", "name", receptor->name, "x_m",
                                               at_m.x, "y_m", at_m.y, "z_m", at_m.z));
    return DW_OK;
}

static dw_status add_receptors(const dw_scenario *scenario, const dw_aermod_receptors *read,
                               double height_m, json_t *receptors, dw_notes *notes, dw_error *error)
{
    DW_TRY(dw_aermod_receptors_finish(read, error));
    if (read->list.count == 0)
        return DW_FAIL(error, DW_BAD_INPUT, "this file has no receptors");
    json_t *first = json_array();
    dw_notes_set(notes, "layout", json_string("AERMOD receptors"));
    dw_notes_set(notes, "rows", json_integer((json_int_t)read->list.count));
    dw_notes_set(notes, "first", first);
    double lowest = INFINITY, highest = -INFINITY;
    for (const dw_aermod_receptor *at = read->list.items; at < DW_END(&read->list); at++) {
        if (add_receptor(scenario, at, height_m, receptors, first, error) != DW_OK)
            return dw_error_prefix(error, "receptor %s", at->name);
        lowest = fmin(lowest, at->elevation);
        highest = fmax(highest, at->elevation);
    }
    if (highest > lowest && !json_object_get(scenario->document, "terrain"))
        DW_PUSH(notes, dw_format("the file's elevations, from %g to %g, are not used, and the "
                                 "ground is flat; set `terrain` to the raster that they came from",
                                 lowest, highest));
    return DW_OK;
}

dw_status dw_aermap_read(const dw_scenario *scenario, const dw_text_input *input, double height_m,
                         json_t *receptors, dw_notes *notes, dw_error *error)
{
    dw_aermod_receptors read = {DW_MAX_RECEPTORS, find_source, .context = scenario->document};
    dw_status status =
        dw_aermod_read_cards(input->path, input->text, "RE", read_card, &read, error);
    if (status == DW_OK &&
        add_receptors(scenario, &read, height_m, receptors, notes, error) != DW_OK)
        status = dw_error_prefix(error, "%s", input->path);
    dw_aermod_receptors_release(&read);
    return status;
}
