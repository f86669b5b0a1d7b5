/* `downwind check`: validates a scenario, and prints what it gives and what was chosen for it. */
#include "server/cli/commands/commands.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "server/cli/printing/assumed_sun.h"
#include "server/cli/printing/check_air.h"
#include "server/cli/printing/input_report.h"
#include "server/cli/printing/progress.h"
#include "solver/base/calendar.h"
#include "solver/run/estimate.h"
#include "solver/run/run.h"
#include "solver/scenario/derive/domain/extent.h"
#include "solver/scenario/schema/key.h"

enum { MOST_SOURCES_NAMED = 8 };

static void print_outline(const dw_scenario *scenario)
{
    const dw_base_mesh *base = scenario->domain.base;
    const dw_vec3 size_km = dw_scale(1e-3, dw_subtract(base->max_m, base->min_m));
    const int level = scenario->adaptation.max_level;
    printf("  time     %s from %s, in %" PRId64 " steps of %g s\n",
           dw_progress_format_duration(scenario->time.duration_s).text,
           dw_calendar_format(scenario->time.start_utc_s).text, scenario->time.steps,
           scenario->time.step_s);
    printf("  domain   %g x %g x %g km, refined up to level %d\n", size_km.x, size_km.y, size_km.z,
           level);
    printf("  mesh     %" PRId32 " base cells; at that level, cells are about %.3g km wide\n",
           base->element_count, 1e-3 * ldexp(dw_extent_cell_width_m(base), -level));
    const dw_terrain *terrain = scenario->terrain.data;
    if (terrain)
        printf("  terrain  %.0f to %.0f m above sea level, in cells of %.3g m\n", terrain->lowest_m,
               terrain->highest_m, terrain->ground.spacing_m);
    printf("  species ");
    for (size_t i = 0; i < scenario->species_count; i++)
        printf(" %s", scenario->species[i].name);
    printf("\n  sources %zu, initial puffs %zu, receptors %zu, scheduled changes %zu\n",
           scenario->source_count, scenario->puff_count, scenario->receptor_count,
           scenario->schedule_count);
}

typedef struct {
    char text[32];
} size_text;

static size_text format_size(double bytes)
{
    size_text size;
    if (bytes < 1e9)
        snprintf(size.text, sizeof size.text, "%.0f MB", ceil(bytes / 1e6));
    else
        snprintf(size.text, sizeof size.text, "%.1f GB", bytes / 1e9);
    return size;
}

static void print_estimate(const dw_scenario *scenario)
{
    const dw_estimate estimate = dw_estimate_run(scenario, 1);
    puts("Estimated, for one core; the upper figures are for the most cells that it may have:");
    printf("  time     %s to %s\n", dw_progress_format_duration(estimate.rest.least_s).text,
           dw_progress_format_duration(estimate.rest.most_s).text);
    printf("  memory   up to %s\n", format_size(estimate.memory_bytes).text);
    printf("  disk     up to %s, of which receptors.csv has %s\n",
           format_size(estimate.disk_bytes).text, format_size(estimate.receptor_bytes).text);
}

/* Prints a key's value from the resolved document, if it was chosen and so is not the user's. */
static void print_choice(const dw_scenario *scenario, const dw_key_place *place)
{
    if (!dw_key_value(scenario->chosen, place))
        return;
    DW_AUTO_FREE char *value = json_dumps(dw_key_value(scenario->document, place),
                                          JSON_ENCODE_ANY | JSON_REAL_PRECISION(10));
    printf("  %-21s %s\n", dw_key_path(place).text, value);
}

static bool is_given(const dw_scenario *scenario, const dw_key_place *place)
{
    return dw_key_value(scenario->document, place) && !dw_key_value(scenario->chosen, place);
}

static bool overrules_box(const dw_scenario *scenario)
{
    return is_given(scenario, DW_KEY("domain", "mesh")) ||
           (is_given(scenario, DW_KEY("domain", "x_m")) &&
            is_given(scenario, DW_KEY("domain", "y_m")) &&
            is_given(scenario, DW_KEY("domain", "z_m")));
}

static void print_choices(const dw_scenario *scenario)
{
    puts("Chosen, because the scenario leaves them out:");
    print_choice(scenario, DW_KEY("site", "crs"));
    print_choice(scenario, DW_KEY("site", "latitude_deg"));
    print_choice(scenario, DW_KEY("site", "longitude_deg"));
    print_choice(scenario, DW_KEY("site", "elevation_m"));
    print_choice(scenario, DW_KEY("site", "utc_offset_h"));
    print_choice(scenario, DW_KEY("wind", "type"));
    print_choice(scenario, DW_KEY_IN(NULL, "weather"));
    print_choice(scenario, DW_KEY("diffusion", "type"));
    const char *name;
    const json_t *tracer;
    json_object_foreach (json_object_get(scenario->chosen, "tracers"), name, tracer)
        print_choice(scenario, DW_KEY("tracers", name));
    print_choice(scenario, DW_KEY_IN(NULL, "background_ppb"));
    if (!overrules_box(scenario)) {
        print_choice(scenario, DW_KEY("domain", "min_m"));
        print_choice(scenario, DW_KEY("domain", "max_m"));
        print_choice(scenario, DW_KEY("domain", "bricks"));
        print_choice(scenario, DW_KEY("domain", "z_m"));
    }
    print_choice(scenario, DW_KEY("adaptation", "max_level"));
    if (!dw_key_value(scenario->document, DW_KEY("adaptation", "species"))) {
        json_auto_t *watched = json_array();
        for (size_t i = 0; i < scenario->species_count; i++)
            if (scenario->species[i].watched)
                json_array_append_new(watched, json_string(scenario->species[i].name));
        DW_AUTO_FREE char *names = json_dumps(watched, 0);
        printf("  %-21s %s\n", "adaptation.species", names);
    }
    print_choice(scenario, DW_KEY("output", "puff_level"));
    print_choice(scenario, DW_KEY("time", "step_s"));
    if (scenario->output.receptors_every_s > 0)
        print_choice(scenario, DW_KEY("output", "receptors_every_s"));
    if (scenario->output.receptor_means)
        print_choice(scenario, DW_KEY("output", "receptor_means"));
}

static void print_limits(const dw_scenario *scenario)
{
    for (const dw_limit *at = scenario->limits; at < scenario->limits + scenario->limit_count;
         at++) {
        DW_AUTO_FREE char *statistic = dw_limit_describe(&at->form);
        printf("%s  %-21s %s, %s", at == scenario->limits ? "Limits:\n" : "", at->name,
               at->pollutant, statistic);
        if (dw_limit_has_level(&at->form))
            printf(": at most %.6g %s", at->form.ppb * (at->in_ppb ? 1 : at->ug_m3_per_ppb),
                   at->in_ppb ? "ppb" : "ug/m3");
        puts("");
    }
}

static bool goes_alike(const dw_source *one, const dw_source *other)
{
    return one->in_puffs || other->in_puffs ? one->in_puffs == other->in_puffs
                                            : strcmp(one->why_in_mesh, other->why_in_mesh) == 0;
}

/* Prints where `source` emits, with the names of all that go alike, if it is the first of them. */
static void print_route(const dw_scenario *scenario, const dw_source *source)
{
    for (const dw_source *earlier = scenario->sources; earlier < source; earlier++)
        if (goes_alike(earlier, source))
            return;
    if (source->in_puffs)
        puts("Into puffs, which carry each plume until the mesh can resolve it:");
    else
        printf("Straight into the mesh, because %s. The mesh sets the answer;\n"
               "`downwind run --verify` shows by how much:\n",
               source->why_in_mesh);
    size_t count = 0;
    for (size_t i = 0; i < scenario->source_count; i++)
        if (goes_alike(&scenario->sources[i], source) && count++ < MOST_SOURCES_NAMED)
            printf("%s %s", count > 1 ? "," : " ", scenario->sources[i].name);
    if (count > MOST_SOURCES_NAMED)
        printf(" and %zu more", count - MOST_SOURCES_NAMED);
    puts("");
}

dw_status dw_cli_check(const dw_invocation *invocation, dw_error *error)
{
    const dw_scenario *scenario = invocation->scenario;
    DW_TRY(dw_invocation_prefix_error(invocation, dw_run_check_steps(scenario, error), error));
    printf("%s: ok\n", invocation->options.operand);
    print_outline(scenario);
    dw_assumed_sun_print(invocation, stdout);
    dw_input_report_print(scenario->inputs);
    if (json_object_size(scenario->chosen) > 0 ||
        !dw_key_value(scenario->document, DW_KEY("adaptation", "species")))
        print_choices(scenario);
    dw_check_air_print(scenario);
    print_limits(scenario);
    for (size_t i = 0; i < scenario->source_count; i++)
        print_route(scenario, &scenario->sources[i]);
    print_estimate(scenario);
    return DW_OK;
}
