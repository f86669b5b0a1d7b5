/* Evaluates rate expressions, and fits cubics to those that vary by adaptive bisection. */
#include "solver/chemistry/mechanism/rate_table.h"

#include <assert.h>
#include <math.h>

#include "solver/base/simd.h"
#include "solver/chemistry/mechanism/air.h"
#include "solver/chemistry/photolysis/photolysis.h"

#define MAX_SEGMENT_S 1800.0   /* so that the samples cannot miss a sunrise */
#define RTOL_FRACTION 0.1      /* that interpolation may use */
#define FINEST_TOLERANCE 1e-11 /* stays clear of the rounding of the time of day */

/* At dawn photolysis grows by many orders of magnitude in a minute, too faint to matter. Below this
 * fraction of its rate under an overhead sun, the error allowed stops shrinking with it. */
#define TWILIGHT_FRACTION 1e-3

enum {
    MAX_HALVINGS = 30, /* round a kink, where the relative error never falls */
    MAX_CUBICS = 1 << 20,
};

typedef struct {
    dw_rate_table *table;
    const dw_mechanism *mechanism;
    const dw_conditions *conditions;
    double *nodes, *dark_nodes; /* the values of the rates' graph, and those with no sun */
    double *samples; /* of the varying rates: SAMPLE_COUNT rows, and one under an overhead sun */
    dw_error *error;
} tabulation;

static void set_zenith(dw_rate_law_inputs *inputs, double cos_zenith)
{
    inputs->value[DW_RATE_LAW_ZENITH] = acos(dw_max(dw_min(cos_zenith, 1), -1));
    inputs->value[DW_RATE_LAW_COSX] = dw_max(cos_zenith, 0);
}

static dw_rate_law_inputs inputs_at(const tabulation *self, double elapsed_s)
{
    const dw_conditions *conditions = self->conditions;
    dw_sun sun = conditions->sun;
    sun.solar_time_s += elapsed_s;
    dw_rate_law_inputs inputs = {{
        [DW_RATE_LAW_TEMP] = conditions->temperature_k,
        [DW_RATE_LAW_CFACTOR] = self->mechanism->kpp.cfactor,
        [DW_RATE_LAW_KPP_AIR] = conditions->kpp_air_molecules_cm3 > 0
                                    ? conditions->kpp_air_molecules_cm3
                                    : conditions->air_molecules_cm3,
        [DW_RATE_LAW_M] = conditions->air_molecules_cm3,
        [DW_RATE_LAW_O2] = DW_AIR_O2_FRACTION * conditions->air_molecules_cm3,
        [DW_RATE_LAW_N2] = DW_AIR_N2_FRACTION * conditions->air_molecules_cm3,
        [DW_RATE_LAW_H2O] = 1e-6 * conditions->water_ppm * conditions->air_molecules_cm3,
        [DW_RATE_LAW_TIME] = sun.solar_time_s,
        [DW_RATE_LAW_SUN] = dw_photolysis_kpp_sun(sun.solar_time_s),
    }};
    set_zenith(&inputs, dw_sun_cos_zenith(sun));
    return inputs;
}

double dw_rate_table_fixed_molecules_cm3(const dw_mechanism *mechanism,
                                         const dw_conditions *conditions,
                                         const dw_kpp_species *species)
{
    const double *given = conditions->fixed;
    if (given && given[species->number] >= 0)
        return given[species->number] * conditions->molecules_cm3_per_unit;
    const double fraction = dw_air_main_fraction(species->name.text, conditions->water_ppm);
    if (fraction >= 0)
        return fraction * conditions->air_molecules_cm3;
    if (species->initial > 0)
        return species->initial * (mechanism->kpp.is_in_ppm ? 1e-6 * conditions->air_molecules_cm3
                                                            : mechanism->kpp.cfactor);
    return 1e-9 * dw_air_long_lived_ppb(species->name.text) * conditions->air_molecules_cm3;
}

/* Turns the file's constant, for molecules/cm3 of all reactants, into one for units of the
 * variable reactants. */
static double conversion(const tabulation *self, const dw_kpp_reaction *reaction)
{
    const dw_kpp *kpp = &self->mechanism->kpp;
    double fixed = 1, order = reaction->sum != DW_KPP_NO_SUM;
    for (size_t i = reaction->reactants.first; i < reaction->reactants.end; i++) {
        const dw_kpp_term term = kpp->terms.items[i];
        const dw_kpp_species *species = &kpp->species.items[term.index];
        if (species->is_fixed)
            fixed *=
                pow(dw_rate_table_fixed_molecules_cm3(self->mechanism, self->conditions, species),
                    term.coefficient);
        else
            order += term.coefficient;
    }
    return fixed * pow(self->conditions->molecules_cm3_per_unit, order - 1);
}

/* Brings the graph's values to another time or sun. */
static void update(const tabulation *self, dw_rate_law_inputs inputs)
{
    dw_expression_update(&self->mechanism->kpp.graph, &inputs, self->nodes);
    if (self->conditions->cloud_attenuation == 0)
        return;
    inputs.value[DW_RATE_LAW_SUN] = 0;
    set_zenith(&inputs, -1);
    dw_expression_update(&self->mechanism->kpp.graph, &inputs, self->dark_nodes);
}

/* Cloud acts on the part of a rate that would vanish in the dark, however the file writes that. */
static double value_under_cloud(const tabulation *self, const dw_kpp_reaction *reaction)
{
    const double clear = self->nodes[reaction->rate.node];
    if (!reaction->rate.varies || self->conditions->cloud_attenuation == 0)
        return clear;
    const double dark = self->dark_nodes[reaction->rate.node];
    return clear - self->conditions->cloud_attenuation * (clear - (isfinite(dark) ? dark : 0));
}

/* Checks and scales the `value` that a rate has after `elapsed_s`. */
static dw_status constant_of(const tabulation *self, const dw_kpp_reaction *reaction, double value,
                             double scale, double elapsed_s, double *constant)
{
    *constant = value * scale;
    if (value < 0 || !isfinite(*constant))
        return DW_LEXER_FAIL_AT(
            self->error, reaction->location, "this rate is %s at TEMP = %g and TIME = %.10g",
            isnan(value) ? "not a number"
            : value < 0  ? "negative"
                         : "infinite",
            self->conditions->temperature_k, self->conditions->sun.solar_time_s + elapsed_s);
    if (*constant < DW_KINETICS_NEGLIGIBLE)
        *constant = 0;
    return DW_OK;
}

/* The cubic passes through the first four, the Chebyshev-Lobatto points; the others check it. */
enum { NODE_COUNT = 4, SAMPLE_COUNT = 6 };
static const double sample_fractions[SAMPLE_COUNT] = {0, 0.25, 0.75, 1, 0.1, 0.55};

static dw_rate_table_cubic cubic_through(const double *values)
{
    const double a = values[1] - values[0], b = values[2] - values[0], c = values[3] - values[0];
    return (dw_rate_table_cubic){{values[0], (24 * a - 8 * b + 3 * c) / 3,
                                  (-56 * a + 40 * b - 16 * c) / 3, (32 * a - 32 * b + 16 * c) / 3}};
}

static double error_at_checks(dw_rate_table_cubic cubic, const double *values)
{
    const double *c = cubic.coefficient;
    double error = 0;
    for (int i = NODE_COUNT; i < SAMPLE_COUNT; i++) {
        const double x = sample_fractions[i];
        error = dw_max(error, fabs(c[0] + x * (c[1] + x * (c[2] + x * c[3])) - values[i]));
    }
    return error;
}

static const dw_kpp_reaction *varying_reaction(const tabulation *self, size_t index)
{
    return &self->mechanism->kpp.reactions.items[self->mechanism->kinetics.varying.items[index]];
}

static void take_samples(const tabulation *self, double start_s, double duration_s)
{
    const size_t count = self->mechanism->kinetics.varying.count;
    for (size_t sample = 0; sample < SAMPLE_COUNT; sample++) {
        update(self, inputs_at(self, start_s + sample_fractions[sample] * duration_s));
        for (size_t i = 0; i < count; i++)
            self->samples[sample * count + i] = value_under_cloud(self, varying_reaction(self, i));
    }
    dw_rate_law_inputs overhead = inputs_at(self, start_s);
    overhead.value[DW_RATE_LAW_SUN] = 1;
    set_zenith(&overhead, 1);
    update(self, overhead);
    for (size_t i = 0; i < count; i++)
        self->samples[SAMPLE_COUNT * count + i] = self->nodes[varying_reaction(self, i)->rate.node];
}

/* Appends one varying reaction's cubic to the table. */
static dw_status fit(const tabulation *self, size_t index, double start_s, double duration_s,
                     bool *is_close)
{
    const dw_kpp_reaction *reaction = varying_reaction(self, index);
    const size_t count = self->mechanism->kinetics.varying.count;
    if (self->table->cubics.count == MAX_CUBICS)
        return DW_LEXER_FAIL_AT(self->error, reaction->location,
                                "this rate changes too often to be tabulated over %g s",
                                self->conditions->duration_s);
    const double scale = conversion(self, reaction);
    double size = TWILIGHT_FRACTION * scale * self->samples[SAMPLE_COUNT * count + index];
    if (!isfinite(size))
        size = 0;

    double values[SAMPLE_COUNT];
    for (int i = 0; i < SAMPLE_COUNT; i++) {
        DW_TRY(constant_of(self, reaction, self->samples[i * count + index], scale,
                           start_s + sample_fractions[i] * duration_s, &values[i]));
        size = dw_max(size, values[i]);
    }
    const dw_rate_table_cubic cubic = cubic_through(values);
    DW_PUSH(&self->table->cubics, cubic);
    const double tolerance = dw_max(RTOL_FRACTION * self->conditions->rtol, FINEST_TOLERANCE);
    *is_close = error_at_checks(cubic, values) <= tolerance * size;
    return DW_OK;
}

/* Appends one segment if it is accurate enough, and otherwise those of its two halves. */
static dw_status fit_segments(const tabulation *self, double start_s, double duration_s,
                              int halvings)
{
    const dw_mechanism *mechanism = self->mechanism;
    take_samples(self, start_s, duration_s);
    const size_t first_cubic = self->table->cubics.count;
    const bool may_halve = halvings < MAX_HALVINGS;
    for (size_t i = 0; i < mechanism->kinetics.varying.count; i++) {
        bool is_close;
        DW_TRY(fit(self, i, start_s, duration_s, &is_close));
        if (may_halve && (!is_close || duration_s > MAX_SEGMENT_S)) {
            self->table->cubics.count = first_cubic;
            DW_TRY(fit_segments(self, start_s, duration_s / 2, halvings + 1));
            return fit_segments(self, start_s + duration_s / 2, duration_s / 2, halvings + 1);
        }
    }
    DW_PUSH(&self->table->durations_s, duration_s);
    return DW_OK;
}

dw_status dw_rate_table_fill(dw_rate_table *table, const dw_mechanism *mechanism,
                             const dw_conditions *conditions, dw_error *error)
{
    assert(conditions->duration_s >= 0);
    table->at_start.count = table->durations_s.count = table->cubics.count = 0;
    const size_t node_count = mechanism->kpp.graph.nodes.count;
    DW_AUTO_FREE double *space =
        DW_NEW(double, 2 * node_count + (SAMPLE_COUNT + 1) * mechanism->kinetics.varying.count);
    const tabulation self = {
        table, mechanism, conditions, space, space + node_count, space + 2 * node_count, error};
    const dw_rate_law_inputs inputs = inputs_at(&self, 0);
    dw_expression_evaluate(&mechanism->kpp.graph, &inputs, self.nodes);
    if (conditions->cloud_attenuation != 0) {
        memcpy(self.dark_nodes, self.nodes, node_count * sizeof *space);
        update(&self, inputs);
    }
    for (size_t i = 0; i < mechanism->kpp.reactions.count; i++) {
        const dw_kpp_reaction *reaction = &mechanism->kpp.reactions.items[i];
        double constant;
        DW_TRY(constant_of(&self, reaction, value_under_cloud(&self, reaction),
                           conversion(&self, reaction), 0, &constant));
        DW_PUSH(&table->at_start, constant);
    }
    const double duration_s = conditions->duration_s;
    const dw_status status = duration_s > 0 ? fit_segments(&self, 0, duration_s, 0) : DW_OK;
    if (status != DW_OK)
        table->durations_s.count = 0;
    return status;
}

void dw_rate_table_free(dw_rate_table *table)
{
    free(table->at_start.items);
    free(table->durations_s.items);
    free(table->cubics.items);
}
