/* A scenario's values as plain C data, with one type for each section of its document. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include <jansson.h>

#include "solver/background/named.h"
#include "solver/background/series.h"
#include "solver/base/vec3.h"
#include "solver/chemistry/mechanism/mechanism.h"
#include "solver/emissions/impacts.h"
#include "solver/geo/crs.h"
#include "solver/geo/figure.h"
#include "solver/limits/limit.h"
#include "solver/mesh/coarse/base_mesh.h"
#include "solver/terrain/raster_module.h"
#include "solver/terrain/terrain.h"
#include "solver/weather/boundary_layer/plume_rise.h"
#include "solver/weather/weather.h"
#include "solver/weather/wind.h"

typedef struct {
    const char *name;
    double molar_mass_g_mol;      /* 0 if unknown */
    double background_ppb;        /* wherever a file does not give it */
    const char *background_from;  /* the key or the name that gave that; null if none did */
    bool has_constant_background; /* from a key, which then also fills a file's gaps */
    double dry_m_s, wet_per_s, wet_per_mm;
    double arrival_ppb;          /* what a cloud must add to have arrived; no patch changes this */
    const char *tag, *pollutant; /* of an inert copy that follows tagged sources; else null */
    bool watched;                /* by adaptation */
    bool mapped;                 /* on the ground; no patch changes this */
} dw_species;

typedef struct {
    size_t species;
    dw_vec3 centre_m, sigma_m;
    double peak_ppb;
    const char *name;
} dw_initial_puff;

typedef enum {
    DW_VOC_AVERAGE,
    DW_VOC_TRAFFIC,
    DW_VOC_SOLVENTS,
    DW_VOC_INDUSTRY,
    DW_VOC_COMBUSTION,
    DW_VOC_OIL_AND_GAS,
    DW_VOC_PROFILE_COUNT
} dw_voc_profile;

/* An emission rate, and the share of it that goes to one species. */
typedef struct {
    size_t species;
    double g_s;          /* unless it is hourly */
    size_t value;        /* in the rows of the source's emitter; 0 if it is steady */
    double share, g_mol; /* the share includes the source's scale */
    bool is_voc;     /* the rate is of all VOC, and g_mol its grams for each mole of the species */
    bool is_release; /* it holds only during the source's release */
} dw_source_rate;

typedef enum {
    DW_SOURCE_POINT,
    DW_SOURCE_VOLUME,
    DW_SOURCE_LINE,
    DW_SOURCE_POLYGON
} dw_source_shape;

/* A level part of a line, area or volume, which emits evenly over `depth_m` round `z_m`. */
typedef struct {
    dw_figure figure;
    double z_m, depth_m;
    double share; /* of the source's emissions */
} dw_source_part;

/* A source. dw_source_at gives its rates and stack at a given time. */
typedef struct {
    const char *name, *tag;
    const char *first_name; /* before any rename */
    size_t tag_number;      /* among the tags that have impacts, from 1; or 0 */
    dw_source_shape shape;
    dw_vec3 position_m; /* of a line or polygon, its centroid */
    dw_vec3 size_m;
    double width_m, depth_m, length_m, area_m2;
    dw_source_part *parts; /* none for a point */
    size_t part_count;
    dw_xy *corners; /* of a polygon */

    double *fixed_ppb; /* per species, after `scale`; negative where not held; null without any */
    int level;         /* of the mesh round it while it emits */
    bool in_puffs;     /* or else it emits straight into the mesh */
    const char *why_in_mesh; /* the reason for that, as a clause; null if it is in puffs */
    double scale, no2_fraction;
    dw_voc_profile voc_profile;
    dw_stack stack;                   /* as the document gives it */
    double excess_k;                  /* of the stack's gas over the air, if it has no exit_k */
    const struct dw_emitter *emitter; /* in its hourly file, if it has one */
    double hourly_factor;             /* turns that file's rates into g/s */
    bool has_hourly_shape; /* it gives the height and spreads of a line, area or volume */
    dw_source_rate *rates;
    size_t rate_count;
    struct dw_profile *profile; /* or null */
    struct {
        double start_s, duration_s; /* 0 without one */
    } release;
    double active_from_s, active_to_s; /* it emits nothing at other times */
} dw_source;

typedef struct {
    const char *name;
    dw_vec3 position_m;
} dw_receptor;

typedef struct {
    int64_t step; /* applies when this many steps are done */
    const json_t *patch;
    size_t written_at; /* its index in the document's list */
    bool after_rules;
} dw_scheduled_change;

typedef struct {
    const char *name;
    size_t receptor, species;
    double above_ppb, below_ppb; /* the condition holds strictly between; either may be infinite */
    const json_t *when, *patch;
} dw_rule;

typedef struct {
    int max_level, every_steps, puff_fineness;
    double refine_above, coarsen_below;
    double floor_ppb; /* 0 to follow the strength of the plumes */
    int64_t max_cells;
} dw_adaptation_settings;

typedef enum { DW_INTEGRATOR_SPLIT, DW_INTEGRATOR_THETA } dw_integrator_type;

typedef enum { DW_PLUME_IN_GRID_AUTO, DW_PLUME_IN_GRID_OFF } dw_plume_in_grid;

typedef enum { DW_DIFFUSION_CONSTANT, DW_DIFFUSION_BOUNDARY_LAYER } dw_diffusion_type;

typedef enum { DW_BUDGET_BY_SPECIES, DW_BUDGET_BY_REACTION } dw_budget_detail;

typedef enum { DW_BALANCE_AUTO, DW_BALANCE_OFF, DW_BALANCE_IMBALANCE } dw_balance_trigger;

typedef struct {
    double start_utc_s, duration_s, step_s;
    int64_t steps; /* to reach duration_s; the last one may be short */
    dw_integrator_type integrator;
} dw_time_settings;

typedef enum { DW_SITE_REFUSE, DW_SITE_WARN } dw_site_conflicts;

/* The site on the map; all 0 without `site.crs`. */
typedef struct {
    dw_vec3 position_m;
    double convergence_deg; /* see dw_crs_convergence_deg */
} dw_site_frame;

#define DW_SITE_LATITUDE_DEG 54 /* by default */

typedef struct {
    double latitude_deg, longitude_deg, elevation_m, utc_offset_h;
    const char *crs; /* null for the local projection */
    dw_site_conflicts conflicts;
    dw_site_frame frame;
} dw_site_settings;

typedef enum { DW_FLOOR_LEVEL, DW_FLOOR_ANY } dw_mesh_floor;

typedef struct {
    const dw_base_mesh *base; /* the same in all scenarios that derive from one */
    dw_vec3 min_m, max_m;     /* its bounds */
    int bricks[3];            /* meaningless for a mesh from a file */
    double scale;             /* metres to a unit of the mesh file */
    dw_mesh_floor floor;
} dw_domain_settings;

typedef enum { DW_TERRAIN_OWN_UNIT, DW_TERRAIN_METRES, DW_TERRAIN_FEET } dw_terrain_unit;

typedef struct {
    const char *file, *crs; /* null if not set */
    dw_terrain_unit unit;
    int cells;
    const dw_terrain
        *data; /* null without a file; the same in all scenarios that derive from one */

    /* These serve only while the first scenario is built. */
    bool is_confined, is_new;
    dw_raster_cover cover;
} dw_terrain_settings;

typedef struct {
    double temperature_k, pressure_pa, water_ppm; /* as set, or else the defaults */
    double mol_m3_per_ppb; /* of those at the start; it converts between mass and ppb throughout */
} dw_air_settings;

typedef struct {
    dw_background_name name;
    bool evolves;
    const dw_background_series *series; /* from its file, if it has one */
} dw_background_settings;

typedef struct {
    const dw_mechanism *mechanism; /* null for none */
    double rtol, atol_ppb;
    double *fixed_ppb; /* per fixed species, negative where the scenario sets none */
    dw_budget_detail budget;
} dw_chemistry_settings;

typedef struct {
    dw_diffusion_type type;
    double horizontal_m2_s, vertical_m2_s;
} dw_diffusion_settings;

typedef struct {
    int method, halo; /* a dw_partitioner and a dw_halo_transport */
    dw_balance_trigger trigger;
    double imbalance; /* max/mean load, for DW_BALANCE_IMBALANCE */
} dw_balance_settings;

typedef struct {
    double every_s;           /* between field files; 0 for the start and the end only */
    double receptors_every_s; /* 0 for every step */
    bool receptor_means;      /* in the rows, instead of samples */
    int checkpoint_every_steps, checkpoints_kept;
    double checkpoint_every_wall_s;
    int writers;    /* ranks that write field files; 0 for all */
    int puff_level; /* to which files and views refine the mesh round puffs */
} dw_output_settings;

typedef struct {
    int cells;       /* along the longer side; 0 for no maps */
    double height_m; /* above the ground */
    bool peaks;      /* with doses and times of arrival, at the receptors too */
} dw_map_settings;

typedef struct {
    /* The resolved document; parsing it again gives the same scenario. It has the choices of
     * derive/domain/defaults.h, but other keys whose defaults follow other keys stay out of it
     * until they are set. Parts are shared with derived scenarios: never edit it. */
    json_t *document;
    json_t *chosen; /* those choices, and the tracers that added themselves, as a merge patch */
    const char *name;

    dw_time_settings time;
    dw_site_settings site;
    dw_domain_settings domain;
    dw_terrain_settings terrain;
    dw_air_settings air;
    dw_background_settings background;
    dw_chemistry_settings chemistry;
    dw_wind wind;               /* its weather is the one below */
    dw_weather weather;         /* without that key, neutral air */
    bool weather_has_own_clock; /* so its file is not read by site.utc_offset_h */
    double weather_zone_h;      /* the offset from UTC that its file's header states, or 0 */
    dw_gaps weather_gaps;       /* of the weather's files, within the run and in its time */
    const struct dw_gridded_file *gridded_file; /* borrowed; null unless the wind is gridded */
    double gridded_m_s; /* the greatest speed of a gridded wind in the run, before its scale */
    dw_diffusion_settings diffusion;
    dw_plume_in_grid plume_in_grid;
    dw_adaptation_settings adaptation;
    dw_balance_settings balance;
    dw_output_settings output;
    dw_map_settings maps;
    bool has_impacts;
    dw_impacts impacts;

    /* The mechanism's species come first, in its order, then the tracers, the copies for tags and
     * the impacts. No patch changes the list. */
    dw_species *species;
    dw_initial_puff *puffs;
    dw_source *sources; /* by name, as are puffs and receptors, so that key order changes nothing */
    dw_receptor *receptors;
    dw_limit *limits;              /* by name */
    dw_scheduled_change *schedule; /* by step, then by `after_rules`, then as written */
    dw_rule *rules;                /* by name */
    char **warnings;
    json_t *inputs; /* an account of each text file that was read; null if there is none */
    size_t species_count, puff_count, source_count, receptor_count, schedule_count, rule_count;
    size_t limit_count, warning_count;
} dw_scenario;

/* Where a scenario's files are looked for. */
typedef struct {
    const char *folder;  /* relative paths start here */
    const char *shipped; /* holds NAME.json and mechanisms/NAME.def */
    bool confined;       /* refuse paths that leave `folder`, as for documents from the network */
    bool is_new;         /* nothing has read the files yet, so a child process reads any raster */
} dw_scenario_paths;

/* The steps needed to reach `time_s`; a time between steps rounds up. */
int64_t dw_time_steps_to(const dw_time_settings *time, double time_s);

/* What x and y mean on the Earth, for dw_crs_open. It lives as long as the scenario. */
dw_georeference dw_site_georeference(const dw_site_settings *site);

/* The terrain's elevations, or null. */
const dw_dem *dw_scenario_ground(const dw_scenario *scenario);

/* The parts of sources in a square of this side are taken to have the same wind. It is infinite if
 * the wind is the same everywhere. */
double dw_scenario_source_tile_m(const dw_scenario *scenario);

/* Whether any source emits into puffs. */
bool dw_scenario_has_puffs(const dw_scenario *scenario);

/* The account of the scenario's list of receptors, or null. Since the document keeps only the
 * list's rows, a scenario that is parsed from it again has none. */
json_t *dw_scenario_receptor_list_account(const dw_scenario *scenario);

/* Adds a warning to a scenario that is being built. */
void dw_scenario_warn(dw_scenario *scenario, const char *format, ...) DW_PRINTF(2);
