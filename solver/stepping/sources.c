/* Finds the sources' rates, release points and cells, and applies them to a field. */
#include "solver/stepping/sources.h"

dw_sources dw_sources_create(const dw_scenario *scenario)
{
    const size_t branches = DW_PLUME_BRANCHES * scenario->source_count;
    const size_t stride = dw_transport_stride(scenario->species_count);
    dw_source_points points = {0};
    for (size_t i = 0; i < branches; i++) {
        dw_source_point point = {i / DW_PLUME_BRANCHES,
                                 .position_m = scenario->sources[i / DW_PLUME_BRANCHES].position_m};
        dw_base_mesh_locate(scenario->domain.base, point.position_m, &point.point);
        DW_PUSH(&points, point);
    }
    dw_source_quadrature_add(scenario, &points);
    const size_t count = points.count;
    return (dw_sources){scenario->sources,
                        scenario->source_count,
                        scenario->species_count,
                        stride,
                        dw_shared_plumes_create(scenario),
                        points.items,
                        count,
                        .rises = DW_NEW(dw_plume_rise, branches),
                        .mol_s = DW_NEW(double, scenario->source_count * scenario->species_count),
                        .cells = DW_NEW(dw_cell_index, count),
                        .fixed_ppb = DW_NEW(const double *, count),
                        .ppb_m3_s = DW_NEW(double, count *stride),
                        .ppb_s = DW_NEW(double, count *stride),
                        .imposed_ppb = DW_NEW(double, count *stride)};
}

void dw_sources_destroy(dw_sources *sources)
{
    void *const arrays[] = {sources->rises, sources->points,     sources->mol_s,
                            sources->cells, sources->fixed_ppb,  sources->ppb_m3_s,
                            sources->ppb_s, sources->imposed_ppb};
    for (size_t i = 0; i < DW_COUNT(arrays); i++)
        free(arrays[i]);
    dw_shared_plumes_destroy(sources->shared_plumes);
}

/* A plume stops at the top of the domain, and under an overhang its rise is halved until it fits.
 * Puffs have no overhangs, and need their point's cell only to refine it. */
static void raise_point(dw_source_point *point, const dw_base_mesh *base, const dw_source *source,
                        double rise_m)
{
    const dw_vec3 stack_m = source->position_m;
    const bool needs_cell = !source->in_puffs || source->level > 0;
    dw_vec3 at_m = stack_m;
    for (rise_m = dw_min(rise_m, base->max_m.z - stack_m.z);; rise_m /= 2) {
        at_m.z = stack_m.z + rise_m;
        if (!needs_cell || at_m.z == point->position_m.z ||
            dw_base_mesh_locate(base, at_m, &point->point))
            break;
    }
    point->position_m = at_m;
}

void dw_sources_update(dw_sources *sources, const dw_scenario *scenario,
                       const dw_atmosphere *atmosphere, double from_s, double to_s)
{
    for (size_t i = 0; i < scenario->source_count; i++) {
        const dw_vec3 at_m = sources->list[i].position_m;
        const dw_stack stack = dw_source_at(scenario, &sources->list[i], from_s, to_s,
                                            sources->mol_s + i * sources->species_count);
        dw_impacts_repeat_source(scenario->impacts, sources->list[i].tag_number, 0,
                                 sources->mol_s + i * sources->species_count);
        const double height_m = dw_atmosphere_height_m(atmosphere, at_m);
        dw_plume_rise *rises = sources->rises + i * DW_PLUME_BRANCHES;
        dw_atmosphere_plume_rise(atmosphere, at_m, stack, rises);
        for (int branch = 0; branch < DW_PLUME_BRANCHES; branch++) {
            dw_source_point *point = &sources->points[i * DW_PLUME_BRANCHES + branch];
            /* Fixed values cannot be shared out, so they go to the larger branch. */
            point->weight = sources->list[i].fixed_ppb ? branch == (rises[1].share > rises[0].share)
                                                       : rises[branch].share;
            if (point->weight > 0)
                raise_point(point, scenario->domain.base, &sources->list[i],
                            rises[branch].start_m - height_m + rises[branch].final_m);
        }
    }
}

bool dw_sources_emits(const dw_scenario *scenario, const dw_source *source, double from_s,
                      double to_s)
{
    double *mol_s = DW_NEW(double, scenario->species_count);
    dw_source_at(scenario, source, from_s, to_s, mol_s);
    bool emits = false;
    for (size_t species = 0; species < scenario->species_count; species++)
        emits |= mol_s[species] > 0 || dw_sources_is_fixed(source->fixed_ppb, species);
    free(mol_s);
    return emits;
}

void dw_sources_find_cells(dw_sources *sources, const dw_mesh *mesh, double mol_m3_per_ppb)
{
    sources->cell_count = 0;
    for (size_t i = 0; i < sources->point_count; i++) {
        const dw_source_point *point = &sources->points[i];
        const dw_source *source = &sources->list[point->source];
        const bool is_centroid = source->part_count > 0 && i < DW_PLUME_BRANCHES * sources->count;
        if (point->weight == 0 || source->in_puffs || is_centroid)
            continue;
        const dw_cell_index cell = dw_forest_find(mesh->forest, point->point);
        if (cell < 0)
            continue;
        const double *mol_s = sources->mol_s + point->source * sources->species_count;
        const double *fixed_ppb = source->fixed_ppb;
        for (size_t species = 0; species < sources->species_count; species++) {
            const size_t at = sources->cell_count * sources->stride + species;
            const double weight = dw_sources_is_fixed(fixed_ppb, species) ? 0 : point->weight;
            sources->ppb_m3_s[at] = weight * mol_s[species] / mol_m3_per_ppb;
            sources->ppb_s[at] = sources->ppb_m3_s[at] / mesh->volumes_m3[cell];
            sources->imposed_ppb[at] = 0;
        }
        sources->fixed_ppb[sources->cell_count] = fixed_ppb;
        sources->cells[sources->cell_count++] = cell;
    }
}

void dw_sources_add(const dw_sources *sources, const double *ppb_s, double duration_s, double *ppb)
{
    for (size_t i = 0; i < sources->cell_count; i++)
        for (size_t species = 0; species < sources->species_count; species++)
            ppb[sources->cells[i] * sources->stride + species] +=
                ppb_s[i * sources->stride + species] * duration_s;
}

void dw_sources_impose_fixed(dw_sources *sources, double *ppb)
{
    for (size_t i = 0; i < sources->cell_count; i++) {
        const double *fixed_ppb = sources->fixed_ppb[i];
        double *values = ppb + sources->cells[i] * sources->stride;
        for (size_t species = 0; species < sources->species_count; species++) {
            if (!dw_sources_is_fixed(fixed_ppb, species))
                continue;
            sources->imposed_ppb[i * sources->stride + species] +=
                fixed_ppb[species] - values[species];
            values[species] = fixed_ppb[species];
        }
    }
}

void dw_sources_budget_rates(const dw_sources *sources, double duration_s, dw_budget *budget)
{
    for (size_t at = 0; at < sources->cell_count * sources->stride; at++)
        dw_exact_sum_add(&dw_budget_sums(budget, DW_BUDGET_EMITTED)[at % sources->stride],
                         sources->ppb_m3_s[at] * duration_s);
}

void dw_sources_budget_fixed(dw_sources *sources, const dw_mesh *mesh, dw_budget *budget)
{
    for (size_t at = 0; at < sources->cell_count * sources->stride; at++) {
        const double volume_m3 = mesh->volumes_m3[sources->cells[at / sources->stride]];
        dw_exact_sum_add(&dw_budget_sums(budget, DW_BUDGET_EMITTED)[at % sources->stride],
                         sources->imposed_ppb[at] * volume_m3);
        sources->imposed_ppb[at] = 0;
    }
}
