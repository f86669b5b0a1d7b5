/* Checks positions against the domain's bounds, and against its mesh if that is from a file. */
#include "solver/scenario/derive/checks/in_domain.h"

#include <inttypes.h>

#include "solver/base/memory.h"
#include "solver/scenario/schema/key.h"

static bool has_mesh_file(const dw_scenario *scenario)
{
    return dw_key_value(scenario->document, DW_KEY("domain", "mesh")) != NULL;
}

dw_status dw_domain_check_point(const dw_scenario *scenario, dw_vec3 point_m, dw_error *error)
{
    const dw_vec3 min_m = scenario->domain.min_m, max_m = scenario->domain.max_m;
    const struct {
        char name;
        double at_m, low_m, high_m;
        const char *below, *above;
    } axes[] = {
        {'x', point_m.x, min_m.x, max_m.x, "beyond the west side", "beyond the east side"},
        {'y', point_m.y, min_m.y, max_m.y, "beyond the south side", "beyond the north side"},
        {'z', point_m.z, min_m.z, max_m.z, "below the bottom", "above the top"}};
    for (size_t axis = 0; axis < DW_COUNT(axes); axis++) {
        const double at_m = axes[axis].at_m, low_m = axes[axis].low_m, high_m = axes[axis].high_m;
        if (at_m < low_m || at_m > high_m)
            return DW_FAIL(error, DW_BAD_INPUT, "%c = %.15g is %s of the domain (%.15g m)",
                           axes[axis].name, at_m,
                           at_m < low_m ? axes[axis].below : axes[axis].above,
                           at_m < low_m ? low_m : high_m);
    }
    dw_forest_point place;
    if (has_mesh_file(scenario) && !dw_base_mesh_locate(scenario->domain.base, point_m, &place))
        return DW_FAIL(error, DW_BAD_INPUT,
                       "[%.15g, %.15g, %.15g] is outside the domain: it lies within the bounds of "
                       "domain.mesh, but in none of its tetrahedra",
                       point_m.x, point_m.y, point_m.z);
    return DW_OK;
}

static dw_status check_position(const dw_scenario *scenario, const dw_scenario *parent,
                                const dw_key_place *place, dw_vec3 point_m, dw_error *error)
{
    if (parent && has_mesh_file(scenario) &&
        json_equal(dw_key_value(parent->document, place), dw_key_value(scenario->document, place)))
        return DW_OK;
    return dw_domain_check_point(scenario, point_m, error) == DW_OK ? DW_OK
                                                                    : dw_key_error(error, place);
}

dw_status dw_domain_check(const dw_scenario *scenario, const dw_scenario *parent, dw_error *error)
{
    const int32_t cells = scenario->domain.base->element_count;
    if (scenario->adaptation.max_level > 0 && cells > scenario->adaptation.max_cells)
        return DW_KEY_FAIL(error, DW_KEY("adaptation", "max_cells"),
                           "%" PRId64 " is less than the %" PRId32 " cells that the domain has "
                           "before any refinement; raise it or use fewer bricks",
                           scenario->adaptation.max_cells, cells);
    for (size_t index = 0; index < scenario->puff_count; index++) {
        const dw_initial_puff *puff = &scenario->puffs[index];
        DW_TRY(check_position(scenario, parent, DW_KEY_IN(DW_KEY("puffs", puff->name), "centre_m"),
                              puff->centre_m, error));
    }
    for (size_t index = 0; index < scenario->source_count; index++) {
        const dw_source *source = &scenario->sources[index];
        if (source->shape != DW_SOURCE_POINT) /* which was checked with its shape */
            continue;
        DW_TRY(check_position(scenario, parent,
                              DW_KEY_IN(DW_KEY("sources", source->name), "position_m"),
                              source->position_m, error));
    }
    for (size_t index = 0; index < scenario->receptor_count; index++) {
        const dw_receptor *receptor = &scenario->receptors[index];
        const dw_key_place *place = DW_KEY_IN(DW_KEY("receptors", receptor->name), "position_m");
        if (!dw_key_value(scenario->document, place))
            return DW_KEY_FAIL(error, place,
                               "this key is missing and has no default; give it, or location");
        DW_TRY(check_position(scenario, parent, place, receptor->position_m, error));
    }
    return DW_OK;
}
