/* The steps that derive a scenario's values from its bound keys and its files. Each dw_derive_
 * step is in the source file of its name, the checks are in checks.c, and scenario.c calls them. */
#pragma once

#include "solver/emissions/emissions.h"
#include "solver/scenario/derive/species/species_table.h"
#include "solver/scenario/files/file_cache.h"

/* Replaces the document's `receptor_list`, if any, by entries of `receptors`, and binds those
 * again. Receptors in `written`, which the current document or patch gives itself, win over listed
 * ones of the same name. The scenario must be bound and have its domain. */
dw_status dw_derive_receptor_list(dw_scenario *scenario, const json_t *written, dw_error *error);

/* Adds the rows of the document's `receptor_list` to `receptors`, as a document would have them.
 * They are checked against the domain if that is built. */
dw_status dw_derive_listed_receptors(dw_scenario *scenario, json_t *receptors, dw_error *error);

/* Fills in the step count and the defaults that follow other keys, and checks the keys against each
 * other. The scenario must be bound and have its domain. */
dw_status dw_check_cross_keys(dw_scenario *scenario, dw_error *error);

/* Bounds the products of the numbers of species, sources, receptors and limits. */
dw_status dw_check_counts(const dw_scenario *scenario, dw_error *error);

/* This one is in molar_masses.c. The sources, limits and rules must be known. */
dw_status dw_check_molar_masses(const dw_scenario *scenario, dw_error *error);

/* Refuses a file that does not cover the whole run. The error names no key, but gives the site's
 * offset unless that is NaN, as for a file with its own clock. */
dw_status dw_check_period(const dw_time_settings *time, double utc_offset_h, double begin_utc_s,
                          double end_utc_s, dw_error *error);

/* Adds a file's gaps, which are in UTC, to the scenario's, and warns of them under `key`. This one
 * is in atmosphere.c. */
void dw_derive_weather_gaps(dw_scenario *scenario, const char *key, const dw_gaps *gaps);

/* Returns a new merge patch that chooses a mechanism if a limit on NO2 needs the emitted NO to turn
 * into it, and `input`, the document as written, leaves that open. */
json_t *dw_derive_implied_mechanism(const dw_scenario *scenario, const json_t *input);

/* Returns a new merge patch that adds to `tracers` each known gas that a source emits, now or after
 * a scheduled change or a rule, and that the scenario lacks. The mechanism must be read. */
json_t *dw_derive_implied_tracers(const dw_scenario *scenario);

/* Adds the mechanism's species and the tracers to an empty table, with their molar masses and
 * deposition, and looks up each puff's species. */
dw_status dw_derive_species(dw_species_table *table, dw_error *error);

/* Returns a new merge patch that gives ozone to a derived background that lacks it, if a limit is
 * on NO2 or if `input` says nothing of the background. That is the document as written, and null
 * for a patch, which changes nothing here. Air without its own ozone gets a warning either way. */
json_t *dw_derive_default_ozone(dw_scenario *scenario, const json_t *input);

/* Sets the species' backgrounds, loads their file and adds warnings. */
dw_status dw_derive_background(const dw_species_table *table, dw_file_cache *cache,
                               dw_error *error);

/* Sets which species drive adaptation, and which are mapped. The sources and their tags
 * must be known. `parent` may be null. */
dw_status dw_derive_species_uses(const dw_species_table *table, const dw_scenario *parent,
                                 dw_error *error);

/* Gives every source its emission rates and fixed mixing ratios. */
dw_status dw_derive_sources(const dw_species_table *table, dw_file_cache *cache, dw_error *error);

void dw_derive_add_rate(dw_source *source, dw_source_rate rate);

/* These two are in timing.c. The first reads a source's profile, and sets when it is active; its
 * rates must be known. The second warns if rounding to a step much delays a change of the sources.
 */
dw_status dw_derive_timing(dw_scenario *scenario, dw_source *source, dw_error *error);
void dw_derive_timing_warn_of_delay(dw_scenario *scenario);

/* Sets `source->emitter`, checks that the file covers the run, and adds warnings. The cache owns
 * `*emissions`. */
dw_status dw_derive_hourly(const dw_species_table *table, dw_file_cache *cache, dw_source *source,
                           const dw_emissions **emissions, dw_error *error);

/* Returns a new plan of the copies that the sources need, once their rates are known. The plan of a
 * run's first scenario serves all that derive from it. */
json_t *dw_derive_tag_plan(const dw_species_table *table);

/* Adds the copies to the species, and has the sources emit them. `plan` must outlive the scenario.
 * Refuses a tagged source whose copy is not in it. */
dw_status dw_derive_tags(dw_species_table *table, const json_t *plan, dw_error *error);

/* Replaces each value of {species: {tag: value}} with a name, SPECIES_INFIX_TAG, that no other has.
 */
void dw_derive_names_by_tag(json_t *plan, const char *infix);

/* Sets `*plan` to a new plan of the impacts, if the scenario has them, once it has its copies. As
 * with those, the first plan serves the whole run. */
dw_status dw_derive_impact_plan(const dw_scenario *scenario, json_t **plan, dw_error *error);

/* Adds the impacts to the species. `plan` may be null, and must otherwise outlive the scenario. */
dw_status dw_derive_impacts(dw_species_table *table, const json_t *plan, dw_error *error);

/* Fills in the rules of a bound scenario whose species are known. */
dw_status dw_derive_rules(dw_scenario *scenario, dw_error *error);

/* Reads `weather.file` of a bound scenario, without comparing its period with the run's. */
dw_status dw_derive_observations(dw_scenario *scenario, dw_file_cache *cache, dw_error *error);

/* This one is in atmosphere.c. It completes `weather` in a bound scenario whose mechanism is read,
 * and adds warnings. */
dw_status dw_derive_weather(dw_scenario *scenario, dw_file_cache *cache, dw_error *error);

/* Returns the pressure at which the run converts between mass and ppb: `given_pa` if a key sets it,
 * or else that of a weather model at the site, or of a station on high ground. */
double dw_derive_conversion_pressure_pa(const dw_scenario *scenario, double given_pa);
