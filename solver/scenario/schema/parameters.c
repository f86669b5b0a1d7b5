/* The rows of the parameter table, one for each key of a scenario, and lookups in them. */
#include "solver/scenario/schema/parameters.h"

#include "solver/base/limits.h"
#include "solver/base/text.h"
#include "solver/emissions/profile.h"
#include "solver/io/table/table.h"
#include "solver/limits/standards.h"
#include "solver/scenario/schema/settings.h"

/* Ranges are far wider than real use. They keep sums finite and counts within their types. */
#define MAX_SPEED_M_S 200
#define MAX_PPB 1e9 /* the pure gas */
enum { MAX_SPECIES = 10000, MAX_TRACERS = 1000, MAX_EMITTERS = 10000, MAX_LISTED = 100000 };
enum { MAX_RULES = 100, MAX_LIMITS = 1000, MAX_MAP_CELLS = 1024, MAX_CHOICES = 100 };
enum { MAX_CRS_BYTES = 10000 };

/* The rows are laid out by hand: key, kind and help; then values; then steering and binding. */
/* clang-format off */
#define RANGE(low, high) .least = (low), .most = (high)
#define WORDS(...) (const char *const[]){__VA_ARGS__, NULL}
#define IN(type, member) .offset = offsetof(type, member), .size = sizeof(((type *)0)->member)
#define AT(member) IN(dw_scenario, member)
#define ARRAY(type, member, count) \
    AT(member), .second_offset = offsetof(dw_scenario, count), .item_size = sizeof(type)
#define COORDINATE .unit = "m", RANGE(-DW_MAX_COORDINATE_M, DW_MAX_COORDINATE_M)
#define POSITION COORDINATE, .xyz = true
/* NOLINTNEXTLINE(bugprone-macro-parentheses): `before` and `after` are literals to be joined */
#define IMPLIED(before, number, after) .follows = before #number after, .implied = (number)
#define ITEM(...) .item = &(const dw_parameter){"*", __VA_ARGS__}
#define LINES .most = MAX_LISTED, ITEM(DW_KIND_NUMBER, "A coordinate.", COORDINATE)

#define CHOICES(member, count, help) \
    .most = MAX_CHOICES, IN(dw_table_format, member), .item_size = sizeof(dw_table_choice), \
    .second_offset = offsetof(dw_table_format, count), \
    ITEM(DW_KIND_NAME, help, .takes_number = true, IN(dw_table_choice, quantity), \
         .second_offset = offsetof(dw_table_choice, choice))

static const dw_parameter format_keys[] = {
    {"columns", DW_KIND_NAMED, "Which column holds what, where the headings do not tell.",
        CHOICES(columns, column_count, "A heading, a number from 1, or \"none\".")},
    {"units", DW_KIND_NAMED, "The units of the columns, where the file does not tell.",
        CHOICES(units, unit_count, "A unit, such as \"km/h\".")},
    {"date_order", DW_KIND_CHOICE, "How to read a date such as 01/02/03.",
        .words = WORDS("auto", "day-first", "month-first", "year-first"), .preset = "\"auto\"",
        IN(dw_table_format, date_order)},
    {"stamps", DW_KIND_CHOICE, "Where in its period a row's time lies.",
        .words = WORDS("auto", "beginning", "ending", "middle"), .preset = "\"auto\"",
        IN(dw_table_format, stamps)},
    {"season", DW_KIND_CHOICE, "What a year's row of emissions covers; \"ozone\" is May to September.",
        .words = WORDS("auto", "year", "ozone"), .follows = "auto", IN(dw_table_format, season)},
    {"utc_offset_h", DW_KIND_NUMBER, "How far times without a zone of their own are ahead of UTC.",
        .unit = "h", RANGE(-12, 14), .follows = "what the file says, or else site.utc_offset_h",
        IN(dw_table_format, utc_offset_h)},
    {"time_zone", DW_KIND_NAME, "The zone of a table in summer time, such as \"Europe/Berlin\".",
        .excludes = WORDS("utc_offset_h"), IN(dw_table_format, time_zone)},
    {"conventions", DW_KIND_CHOICE, "\"none\" assumes no service's zone or stamps, and no summer time.",
        .words = WORDS("auto", "none"), .follows = "auto", IN(dw_table_format, conventions)},
    {"decimal", DW_KIND_CHOICE, "The decimal mark, for a number such as 1,234.",
        .words = WORDS("auto", "point", "comma"), .preset = "\"auto\"",
        IN(dw_table_format, decimal)},
    {"encoding", DW_KIND_NAME, "The text's encoding, by a name that iconv knows.",
        .follows = "detected from the text", IN(dw_table_format, encoding)},
    {0}};

#define FORMAT "format", DW_KIND_GROUP, "What the file leaves ambiguous.", .members = format_keys

const dw_parameter dw_format_parameters = {FORMAT};

static const dw_parameter time_keys[] = {
    {"start", DW_KIND_DATETIME, "When the run starts, as ISO 8601 with a zone.",
        .preset = "\"2026-06-21T06:00:00Z\"", AT(time.start_utc_s)},
    {"duration_s", DW_KIND_NUMBER, "How long the run lasts.",
        .unit = "s", RANGE(0, DW_MAX_TIME_S), .required = true,
        .steerable = true, AT(time.duration_s)},
    {"step_s", DW_KIND_NUMBER, "The step between changes, adaptations and outputs.",
        .unit = "s", RANGE(1e-6, 1e7), AT(time.step_s),
        .follows = "60; with puffs, 600 for a run of over a week; less for a short release or limit"},
    {"integrator", DW_KIND_CHOICE, "How transport and chemistry are coupled.",
        .words = WORDS("split", "theta"), .preset = "\"split\"", AT(time.integrator)},
    {0}};

#define CRS(help) "crs", DW_KIND_NAME, help, .most = MAX_CRS_BYTES

static const dw_parameter site_keys[] = {
    {CRS("The coordinate system of x and y, such as \"EPSG:27700\"."),
        .follows = "metres east and north of the site", AT(site.crs)},
    {"latitude_deg", DW_KIND_NUMBER, "Degrees north, at x = y = 0 unless there is a crs.",
        .unit = "deg", RANGE(-90, 90), .preset = "54", AT(site.latitude_deg)},
    {"longitude_deg", DW_KIND_NUMBER, "Degrees east, likewise.",
        .unit = "deg", RANGE(-180, 180), .preset = "0", AT(site.longitude_deg)},
    {"elevation_m", DW_KIND_NUMBER, "The ground above sea level, for the pressure and for pressure levels.",
        .unit = "m", RANGE(-500, 9000), .follows = "the terrain's, or else sea level", AT(site.elevation_m)},
    {"utc_offset_h", DW_KIND_NUMBER, "How far local standard time is ahead of UTC.",
        .unit = "h", RANGE(-12, 14), .preset = "0", AT(site.utc_offset_h)},
    {"conflicts", DW_KIND_CHOICE, "What to do if the weather's station lies far from the site.",
        .words = WORDS("refuse", "warn"), .follows = "refuse", AT(site.conflicts)},
    {0}};

static const dw_parameter domain_keys[] = {
    {"min_m", DW_KIND_NUMBER, "The box's lower south-west corner.",
        POSITION, .follows = "with max_m, [0, 0, 0]; else the sources and receptors",
        AT(domain.min_m)},
    {"max_m", DW_KIND_NUMBER, "The box's upper north-east corner.",
        POSITION, .follows = "the sources and receptors", AT(domain.max_m)},
    {"radius_m", DW_KIND_NUMBER, "How far the box reaches from the site, instead of its corners.",
        .unit = "m", RANGE(1, DW_MAX_COORDINATE_M),
        .excludes = WORDS("min_m", "max_m", "x_m", "y_m", "mesh")},
    {"bricks", DW_KIND_INTEGER, "Bricks of six tetrahedra along each axis.",
        .xyz = true, RANGE(1, DW_MAX_BASE_ELEMENTS), AT(domain.bricks),
        .follows = "with puffs, the box and the duration; else [10, 10, 2]"},
    {"x_m", DW_KIND_LIST, "Grid lines from west to east; they overrule the box along x.", LINES},
    {"y_m", DW_KIND_LIST, "Grid lines from south to north; they overrule the box along y.", LINES},
    {"z_m", DW_KIND_LIST, "Grid lines from the ground up; they overrule the box along z.", LINES},
    {"mesh", DW_KIND_FILE, "A Gmsh file of tetrahedra; it overrules the box.",
        .excludes = WORDS("x_m", "y_m", "z_m")},
    {"scale", DW_KIND_NUMBER, "Metres to one unit of the mesh file.",
        RANGE(1e-9, 1e9), IMPLIED("", 1, ""), AT(domain.scale)},
    {"floor", DW_KIND_CHOICE, "\"any\" lets the wind blow through hills in the mesh file's floor.",
        .words = WORDS("level", "any"), .follows = "level", AT(domain.floor)},
    {0}};

static const dw_parameter terrain_keys[] = {
    {"file", DW_KIND_FILE, "A raster of the ground's elevation.",
        .is_raster = true, .shipped_in = "terrain", .shipped_ending = ".asc", AT(terrain.file)},
    {CRS("The raster's coordinate system, or \"site\" for the scenario's own x and y."),
        .follows = "the file's", AT(terrain.crs)},
    {"unit", DW_KIND_CHOICE, "Of the raster's values; \"auto\" is the file's, or else metres.",
        .words = WORDS("auto", "m", "ft"), .follows = "auto", AT(terrain.unit)},
    {"points_m", DW_KIND_LIST, "Spot heights, in place of a raster.",
        RANGE(1, 2 * DW_MAX_RECEPTORS), .excludes = WORDS("file", "crs", "unit"),
        ITEM(DW_KIND_NUMBER, "x, y, and the elevation above sea level.", POSITION)},
    {"cells", DW_KIND_INTEGER, "Of the wind's grid along the domain's longer side, at most.",
        RANGE(8, 256), .preset = "128", AT(terrain.cells)},
    {0}};

static const dw_parameter air_keys[] = {
    {"temperature_k", DW_KIND_NUMBER, "For reaction rates, and at the start between mass and ppb.",
        .unit = "K", RANGE(100, 500), IMPLIED("", 298.15, "; in rates, the weather file's"),
        .steerable = true, AT(air.temperature_k)},
    {"pressure_pa", DW_KIND_NUMBER, "For reaction rates, and between mass and ppb.",
        .unit = "Pa", RANGE(1, 1e6), .follows = "that of site.elevation_m; in rates, the weather file's",
        AT(air.pressure_pa)},
    {"water_ppm", DW_KIND_NUMBER, "Water vapour by volume: a mechanism's H2O.",
        .unit = "ppm", RANGE(0, 1e6),
        IMPLIED("the weather file's; else ", 10000, ", or saturation if less"),
        .steerable = true, AT(air.water_ppm)},
    {0}};

static const dw_parameter background_keys[] = {
    {"file", DW_KIND_FILE,
        .help = "A table of measurements by the hour, with a column for each species."},
    {"name", DW_KIND_CHOICE, "The air that supplies the species that nothing else gives.",
        .words = WORDS("none", "clean", "rural", "urban", "initvalues"), .preset = "\"none\"",
        .is_shorthand = true, AT(background.name)},
    {FORMAT, .binds_apart = true},
    {"evolves", DW_KIND_BOOLEAN, "Whether it ages as one air mass, instead of staying as given.",
        .preset = "false", AT(background.evolves)},
    {"reference_k", DW_KIND_NUMBER, "Its gases' masses are for air at this temperature and 1 atm.",
        .unit = "K", RANGE(200, 400), .follows = "a limit's; else the run's air"},
    {0}};

static const dw_parameter chemistry_keys[] = {
    {"mechanism", DW_KIND_FILE, "\"none\", a shipped mechanism's name, or a KPP file.",
        .words = WORDS("none"), .shipped_in = "mechanisms", .shipped_ending = ".def",
        .preset = "\"none\""},
    {"photolysis", DW_KIND_FILE,
        .help = "A table of photolysis rates by zenith angle, in place of the built-in ones."},
    {"rtol", DW_KIND_NUMBER, "The relative tolerance of the chemistry, and of all of theta.",
        RANGE(1e-12, 0.1), .preset = "1e-3", .steerable = true, AT(chemistry.rtol)},
    {"atol_ppb", DW_KIND_NUMBER, "The absolute tolerance that goes with rtol.",
        .unit = "ppb", RANGE(1e-20, 1), .preset = "1e-6", AT(chemistry.atol_ppb)},
    {"fixed_ppb", DW_KIND_NAMED, "The mechanism's fixed species, instead of the air's or the file's.",
        .most = MAX_SPECIES,
        ITEM(DW_KIND_NUMBER, "A mixing ratio.", .unit = "ppb", RANGE(0, MAX_PPB))},
    {"molar_mass_g_mol", DW_KIND_NAMED, "Of the mechanism's species; common gases are built in.",
        .most = MAX_SPECIES,
        ITEM(DW_KIND_NUMBER, "A molar mass.", .unit = "g/mol", RANGE(0.1, 1e6))},
    {"budget", DW_KIND_CHOICE, "Whether the summary also says what each reaction made and used.",
        .words = WORDS("species", "reactions"), .preset = "\"species\"", AT(chemistry.budget)},
    {0}};

static const dw_parameter tracer_keys[] = {
    {"molar_mass_g_mol", DW_KIND_NUMBER, "Converts between mass and mixing ratio.",
        .unit = "g/mol", RANGE(0.1, 1e6), .follows = "that of the gas so named, or else of air"},
    {0}};

static const dw_parameter puff_keys[] = {
    {"species", DW_KIND_NAME, "What the puff is made of.", .required = true},
    {"centre_m", DW_KIND_NUMBER, "Where its peak is.",
        POSITION, .required = true, IN(dw_initial_puff, centre_m)},
    {"sigma_m", DW_KIND_NUMBER, "Its standard deviation along each axis.",
        .unit = "m", .xyz = true, RANGE(1e-6, 1e15), .required = true, IN(dw_initial_puff, sigma_m)},
    {"peak_ppb", DW_KIND_NUMBER, "What it adds at its centre.",
        .unit = "ppb", RANGE(0, MAX_PPB), .required = true, IN(dw_initial_puff, peak_ppb)},
    {0}};

static const dw_parameter wind_keys[] = {
    {"type", DW_KIND_CHOICE, "Whether the wind is given here, by `weather` or by a file.",
        .words = WORDS("uniform", "weather", "gridded"), .preset = "\"uniform\"", AT(wind.type),
        .follows = "weather, if that is set and no speed or direction is; else uniform"},
    {"file", DW_KIND_FILE, "A weather model's file, in netCDF or GRIB.", .for_type = "gridded", .required = true},
    {"speed_m_s", DW_KIND_NUMBER, "The horizontal speed.", .for_type = "uniform",
        .otherwise = "use wind.scale; or weather.speed_m_s for steady weather, in place of any file",
        .unit = "m/s", RANGE(0, MAX_SPEED_M_S), .preset = "0", AT(wind.speed_m_s)},
    {"from_deg", DW_KIND_NUMBER, "Where it comes from, clockwise from north.", .for_type = "uniform",
        .otherwise = "use wind.turn_deg; or weather.from_deg for steady weather, in place of any file",
        .unit = "deg", RANGE(0, 360), .preset = "270", AT(wind.from_deg)},
    {"vertical_m_s", DW_KIND_NUMBER, "The upward speed.", .for_type = "uniform",
        .unit = "m/s", RANGE(-MAX_SPEED_M_S, MAX_SPEED_M_S), .preset = "0", AT(wind.vertical_m_s)},
    {"scale", DW_KIND_NUMBER, "Multiplies the wind of any type.",
        RANGE(0, 100), .preset = "1", AT(wind.scale)},
    {"turn_deg", DW_KIND_NUMBER, "Turns the wind of any type clockwise.",
        .unit = "deg", RANGE(-360, 360), .preset = "0", AT(wind.turn_deg)},
    {0}};

static const dw_parameter weather_keys[] = {
    {"file", DW_KIND_FILE, "An AERMET surface file, a station's table or a weather model's file.",
        .excludes = WORDS("speed_m_s", "from_deg"),
        .outdates = WORDS("stability", "friction_velocity_m_s", "obukhov_m", "mixing_height_m",
                          "gradient_aloft_k_m")},
    {"profile", DW_KIND_FILE, "An AERMET profile file, for the wind and temperature aloft.",
        .excludes = WORDS("speed_m_s", "from_deg")},
    {"profile_turbulence", DW_KIND_CHOICE, "Which of the profile's measures of turbulence are used.",
        .words = WORDS("both", "sigma-theta", "sigma-w", "none"), .follows = "both",
        AT(weather.profile_turbulence)},
    {"station", DW_KIND_NAME, "Which of the file's stations is read.", .takes_number = true},
    {FORMAT, .binds_apart = true},
    {"speed_m_s", DW_KIND_NUMBER, "A constant wind's speed, instead of a file.",
        .unit = "m/s", RANGE(0, MAX_SPEED_M_S), IMPLIED("the uniform wind's, or else ", 5, ""),
        AT(weather.speed_m_s)},
    {"from_deg", DW_KIND_NUMBER, "Where that wind comes from, clockwise from north.",
        .unit = "deg", RANGE(0, 360), IMPLIED("the uniform wind's, or else ", 270, ""),
        AT(weather.from_deg)},
    {"measured_at_m", DW_KIND_NUMBER, "The height of that speed, unless the file gives it.",
        .unit = "m", RANGE(0.1, 1000), IMPLIED("", 10, ""), AT(weather.measured_at_m)},
    {"roughness_m", DW_KIND_NUMBER, "The roughness length, unless the file gives it.",
        .unit = "m", RANGE(1e-6, 10), IMPLIED("", 0.1, ""), AT(weather.roughness_m)},
    {"cloud_cover", DW_KIND_NUMBER, "The share of the sky under cloud, unless the file gives it.",
        RANGE(0, 1), IMPLIED("", 0.25, "; for photolysis, 0"), AT(weather.cloud_cover)},
    {"bowen_ratio", DW_KIND_NUMBER, "Sensible over latent heat by day, unless the file gives it.",
        RANGE(0.01, 100), IMPLIED("", 0.5, ""), AT(weather.bowen_ratio)},
    {"stability", DW_KIND_CHOICE, "Pasquill's class; \"auto\" follows the file, or else the sun.",
        .words = WORDS("auto", "A", "B", "C", "D", "E", "F"), .follows = "auto",
        .excludes = WORDS("friction_velocity_m_s", "obukhov_m"), AT(weather.stability)},
    {"friction_velocity_m_s", DW_KIND_NUMBER, "u*, with obukhov_m, instead of a stability.",
        .unit = "m/s", RANGE(1e-3, 10), AT(weather.friction_velocity_m_s)},
    {"obukhov_m", DW_KIND_NUMBER, "The Obukhov length L: negative in convection.",
        .unit = "m", RANGE(-1e30, 1e30), AT(weather.obukhov_m)},
    {"mixing_height_m", DW_KIND_NUMBER, "The depth of the boundary layer.",
        .unit = "m", RANGE(1, 1e5), .follows = "the file, the stability or the sun",
        AT(weather.mixing_height_m)},
    {"gradient_aloft_k_m", DW_KIND_NUMBER, "Of potential temperature, for a plume's rise.",
        .unit = "K/m", RANGE(1e-4, 1), .follows = "the file or the stability",
        AT(weather.gradient_aloft_k_m)},
    {"rain_mm_h", DW_KIND_NUMBER, "A constant rain, instead of the file's.",
        .unit = "mm/h", RANGE(0, 500), .follows = "the file, or else none", AT(weather.rain_mm_h)},
    {0}};

static const dw_parameter diffusion_keys[] = {
    {"type", DW_KIND_CHOICE, "Whether the diffusivities are given here or by `weather`.",
        .words = WORDS("constant", "boundary-layer"), .preset = "\"constant\"", AT(diffusion.type),
        .follows = "boundary-layer with weather or a gridded wind and no diffusivity; else constant"},
    {"horizontal_m2_s", DW_KIND_NUMBER, "The diffusivity along x and y.", .for_type = "constant",
        .unit = "m2/s", RANGE(0, 1e7), .preset = "0", AT(diffusion.horizontal_m2_s)},
    {"vertical_m2_s", DW_KIND_NUMBER, "The diffusivity along z.", .for_type = "constant",
        .unit = "m2/s", RANGE(0, 1e7), .preset = "0", AT(diffusion.vertical_m2_s)},
    {0}};

static const dw_parameter deposition_keys[] = {
    {"dry_m_s", DW_KIND_NUMBER, "The deposition velocity at the ground.",
        .unit = "m/s", RANGE(0, 10), .preset = "0"},
    {"wet_per_s", DW_KIND_NUMBER, "A constant rate of washout, whatever the rain.",
        .unit = "1/s", RANGE(0, 1), .follows = "the rain", .excludes = WORDS("wet_per_mm")},
    {"wet_per_mm", DW_KIND_NUMBER, "The rate of washout over the rate of rain.",
        .unit = "1/mm", RANGE(0, 100), .follows = "the species"},
    {0}};

static const dw_parameter stack_keys[] = {
    {"diameter_m", DW_KIND_NUMBER, "Inside the stack's top.",
        .unit = "m", RANGE(0, 1000), .required = true, IN(dw_source, stack.diameter_m)},
    {"exit_m_s", DW_KIND_NUMBER, "The speed of the gas, unless the hourly file gives it.",
        .unit = "m/s", RANGE(0, DW_STACK_MAX_EXIT_M_S), IN(dw_source, stack.exit_m_s)},
    {"exit_k", DW_KIND_NUMBER, "Its temperature, unless the hourly file gives it.",
        .unit = "K", RANGE(DW_STACK_MIN_EXIT_K, DW_STACK_MAX_EXIT_K), IN(dw_source, stack.exit_k)},
    {"excess_k", DW_KIND_NUMBER, "How much warmer than the air it is, instead of exit_k.",
        .unit = "K", RANGE(0, DW_STACK_MAX_EXIT_K), .excludes = WORDS("exit_k"),
        IN(dw_source, excess_k)},
    {"outlet", DW_KIND_CHOICE, "Under a rain cap or sideways, the gas rises by its buoyancy alone.",
        .words = WORDS("vertical", "capped", "horizontal"), .follows = "vertical",
        IN(dw_source, stack.outlet)},
    {0}};

static const dw_parameter hourly_keys[] = {
    {"file", DW_KIND_FILE, "A table of emissions, EPA CEMS or AERMOD's HOUREMIS.", .required = true},
    {"id", DW_KIND_NAME, "Which of the file's sources or units this is.", .takes_number = true,
        .follows = "the source's name, or the only one"},
    {"facility", DW_KIND_NAME, "Which facility, by number or name.", .takes_number = true,
        .follows = "the only one that has the id"},
    {"species", DW_KIND_NAME, "What a file that names no species is of, or the one to take.",
        .follows = "the file's, or the only one in rates_kg_h or the scenario"},
    {"factor", DW_KIND_NUMBER, "Multiplies the file's rates, for other units than it states.",
        RANGE(0, 1e12), .follows = "1"},
    {FORMAT, .binds_apart = true},
    {0}};

#define FACTORS(count) \
    .most = (count), ITEM(DW_KIND_NUMBER, "A factor.", RANGE(0, 1e9)), .follows = "1 throughout"

static const dw_parameter profile_keys[] = {
    {"by_hour", DW_KIND_LIST, "24 from midnight, 168 from Monday's, or either for each month.",
        FACTORS(DW_PROFILE_MOST_HOURS)},
    {"by_weekday", DW_KIND_LIST, "7, from Monday.", FACTORS(DW_PROFILE_WEEKDAYS)},
    {"by_month", DW_KIND_LIST, "12, from January.", FACTORS(DW_PROFILE_MONTHS)},
    {0}};

static const dw_parameter release_keys[] = {
    {"start_s", DW_KIND_NUMBER, "When it begins, from the start of the run.",
        .unit = "s", RANGE(0, DW_MAX_TIME_S), .preset = "0", IN(dw_source, release.start_s)},
    {"duration_s", DW_KIND_NUMBER, "How long it lasts.",
        .unit = "s", RANGE(1e-3, DW_MAX_TIME_S), .required = true,
        IN(dw_source, release.duration_s)},
    {"mass_kg", DW_KIND_NAMED, "What is released, by species.", .most = MAX_SPECIES,
        .required = true, ITEM(DW_KIND_NUMBER, "A mass.", .unit = "kg", RANGE(0, 1e12))},
    {0}};

#define EXTENT .unit = "m", RANGE(0, 1e5)
#define VERTICES(count) .most = (count), ITEM(DW_KIND_NUMBER, "A point.", POSITION)

static const dw_parameter location_keys[] = {
    {"latitude_deg", DW_KIND_NUMBER, "Degrees north, on WGS 84.",
        .unit = "deg", RANGE(-90, 90), .required = true},
    {"longitude_deg", DW_KIND_NUMBER, "Degrees east.",
        .unit = "deg", RANGE(-180, 180), .required = true},
    {"height_m", DW_KIND_NUMBER, "The height above the ground.",
        .unit = "m", RANGE(0, DW_MAX_COORDINATE_M), .required = true},
    {0}};

#define LOCATION "location", DW_KIND_GROUP, "A place on Earth, which becomes its position_m.", \
    .members = location_keys

static const dw_parameter source_keys[] = {
    {"position_m", DW_KIND_NUMBER, "Where it emits, unless it is a line or a polygon.",
        POSITION, .excludes = WORDS("line_m", "polygon_m", "width_m", "depth_m"),
        IN(dw_source, position_m)},
    {LOCATION, .excludes = WORDS("position_m", "line_m", "polygon_m", "width_m", "depth_m")},
    {"size_m", DW_KIND_NUMBER, "The sides of a box round position_m, which makes it a volume.",
        EXTENT, .xyz = true, .excludes = WORDS("stack", "fixed_ppb"), IN(dw_source, size_m)},
    {"line_m", DW_KIND_LIST, "The points of a line, along which it emits evenly.",
        VERTICES(MAX_LISTED), .excludes = WORDS("polygon_m", "size_m", "stack", "fixed_ppb")},
    {"polygon_m", DW_KIND_LIST, "The corners of a level area, over which it emits evenly.",
        VERTICES(DW_MAX_POLYGON_CORNERS),
        .excludes = WORDS("width_m", "size_m", "stack", "fixed_ppb")},
    {"width_m", DW_KIND_NUMBER, "The width of a line.",
        EXTENT, .follows = "0", IN(dw_source, width_m)},
    {"depth_m", DW_KIND_NUMBER, "The depth, centred on its z, through which a line or polygon emits.",
        EXTENT, .follows = "0", IN(dw_source, depth_m)},
    {"rates_kg_h", DW_KIND_NAMED, "What it emits, by species. NOx is NO and NO2, weighed as NO2.",
        .most = MAX_SPECIES, .preset = "{}",
        ITEM(DW_KIND_NUMBER, "An emission rate.", .unit = "kg/h", RANGE(0, 1e12))},
    {"fixed_ppb", DW_KIND_NAMED, "Mixing ratios held in its cell, by species or NOx.",
        .most = MAX_SPECIES,
        ITEM(DW_KIND_NUMBER, "A mixing ratio.", .unit = "ppb", RANGE(0, MAX_PPB))},
    {"no2_fraction", DW_KIND_NUMBER, "The share of NOx, by mole, that is NO2.",
        RANGE(0, 1), .preset = "0.1", IN(dw_source, no2_fraction)},
    {"voc_profile", DW_KIND_CHOICE, "The mixture of organic compounds that its VOC is.",
        .words = WORDS("average", "traffic", "solvents", "industry", "combustion", "oil-and-gas"),
        .preset = "\"average\"", IN(dw_source, voc_profile)},
    {"scale", DW_KIND_NUMBER, "Multiplies every rate and fixed value; 0 shuts the source.",
        RANGE(0, 1e6), .preset = "1", IN(dw_source, scale)},
    {"level", DW_KIND_INTEGER, "The refinement round it, which may exceed adaptation.max_level.",
        RANGE(0, DW_MAX_LEVEL), .follows = "adaptation.max_level", IN(dw_source, level)},
    {"stack", DW_KIND_GROUP, "What makes its plume rise.", .members = stack_keys},
    {"hourly", DW_KIND_GROUP, "A file whose rates replace those of its species in rates_kg_h.",
        .members = hourly_keys, .has_shorthand = true},
    {"profile", DW_KIND_GROUP, "Factors for rates_kg_h and hourly, by local standard time.",
        .members = profile_keys, .excludes = WORDS("fixed_ppb")},
    {"release", DW_KIND_GROUP, "A mass that is emitted evenly over a set time.",
        .members = release_keys},
    {"tag", DW_KIND_NAME, "Sources with one tag have their share reported together.",
        IN(dw_source, tag)},
    {0}};

static const dw_parameter receptor_keys[] = {
    {"position_m", DW_KIND_NUMBER, "Where it samples.",
        POSITION, IN(dw_receptor, position_m)},
    {LOCATION, .excludes = WORDS("position_m")},
    {0}};

static const dw_parameter receptor_list_keys[] = {
    {"file", DW_KIND_FILE, "A table of names with x and y, or latitude and longitude; or AERMAP's.",
        .required = true},
    {"height_m", DW_KIND_NUMBER, "Above the ground, for the rows that give neither z nor a height.",
        .unit = "m", RANGE(0, DW_MAX_COORDINATE_M), .preset = "2"},
    {FORMAT, .binds_apart = true},
    {0}};

static const dw_parameter limit_keys[] = {
    {"standard", DW_KIND_CHOICE, "A named standard, which supplies the keys that are left out.",
        .words = dw_standard_names,
        .outdates = WORDS("species", "ug_m3", "ppb", "reference_k", "mean_h", "mean_min",
                          "mean_over", "running", "daily_max", "rank", "percentile", "years")},
    {"species", DW_KIND_NAME, .help = "What is limited: a species, or NOx, weighed as NO2."},
    {"ug_m3", DW_KIND_NUMBER, "The level, by mass.",
        .unit = "ug/m3", RANGE(0, 1e12), .excludes = WORDS("ppb")},
    {"ppb", DW_KIND_NUMBER, "The level, as a mixing ratio.", .unit = "ppb", RANGE(0, MAX_PPB)},
    {"statistic_only", DW_KIND_BOOLEAN, "Whether it has no level, so that only its statistic is given.",
        .follows = "false", .excludes = WORDS("standard", "ug_m3", "ppb")},
    {"reference_k", DW_KIND_NUMBER, "Masses are for air at this temperature and 1 atm.",
        .unit = "K", RANGE(200, 400), .follows = "a law's, for its own level; else the run's air"},
    {"mean_h", DW_KIND_NUMBER, "The period of the mean, to the nearest minute.",
        .unit = "h", RANGE(0.016, 8784), .follows = "1; for a brief release, each step's value",
        .excludes = WORDS("mean_min", "mean_over")},
    {"mean_min", DW_KIND_INTEGER, "The same in minutes.",
        .unit = "min", RANGE(1, DW_MINUTES_PER_LEAP_YEAR), .excludes = WORDS("mean_over")},
    {"mean_over", DW_KIND_CHOICE, "A period that has no fixed length.",
        .words = WORDS("step", "month", "year", "run"), .outdates = WORDS("running", "daily_max")},
    {"running", DW_KIND_BOOLEAN, "Whether the means overlap, instead of following the clock.",
        .follows = "false, but for a brief release"},
    {"daily_max", DW_KIND_BOOLEAN, "Whether only each day's highest mean counts.",
        .follows = "false"},
    {"rank", DW_KIND_INTEGER, "Which of the highest values must meet the level.",
        RANGE(1, 1e6), .follows = "1", .excludes = WORDS("percentile")},
    {"percentile", DW_KIND_NUMBER, "Which percentile of a year's values must meet it.",
        RANGE(1, 100)},
    {"years", DW_KIND_CHOICE, "How the statistics of several years are combined.",
        .words = WORDS("pooled", "worst", "mean"), .follows = "pooled; for a percentile, worst"},
    {"keeps_incomplete", DW_KIND_BOOLEAN, "Whether a mean or a day counts whatever its gaps, as in AERMOD.",
        .follows = "false"},
    {"map", DW_KIND_BOOLEAN, "Whether its statistic is mapped too.",
        .follows = "true, if its species is mapped"},
    {0}};

static const dw_parameter map_keys[] = {
    {"cells", DW_KIND_INTEGER, "Along the domain's longer side; 0 for no maps.",
        RANGE(0, MAX_MAP_CELLS), .preset = "128", AT(maps.cells)},
    {"height_m", DW_KIND_NUMBER, "Above the ground, where concentrations are mapped.",
        .unit = "m", RANGE(0, DW_MAX_COORDINATE_M), IMPLIED("", 2, ", or the top of a lower domain"),
        AT(maps.height_m)},
    {"species", DW_KIND_LIST, "The species that are mapped.", .most = MAX_SPECIES,
        .follows = "all, up to 16; else O3 and those emitted, puffed or deposited",
        ITEM(DW_KIND_NAME, .help = "A species, or NOx for NO and NO2.")},
    {"peaks", DW_KIND_BOOLEAN, "Whether the maps and receptors have peaks, doses and arrival times.",
        .follows = "true for a brief release", AT(maps.peaks)},
    {"arrival_ppb", DW_KIND_NUMBER, "A cloud has arrived once it adds this much to the background.",
        .unit = "ppb", RANGE(0, MAX_PPB), .follows = "1% of the species' lowest limit, or else 1"},
    {"gis", DW_KIND_BOOLEAN, "Whether the run's folder gets the maps as GeoTIFF and GeoJSON.",
        .follows = "true with site.crs, or with a site and limits or peaks"},
    {0}};

static const dw_parameter adaptation_keys[] = {
    {"species", DW_KIND_LIST, "The species whose jumps across faces drive the mesh.",
        .most = MAX_SPECIES, .follows = "every species in a source or initial puff; with puffs, O3 too",
        ITEM(DW_KIND_NAME, .help = "A species, or NOx for NO and NO2.")},
    {"max_level", DW_KIND_INTEGER, "How many times a base cell may be halved in size.",
        RANGE(0, DW_MAX_LEVEL), AT(adaptation.max_level),
        .follows = "with puffs, the base cells and the duration; else 0"},
    {"refine_above", DW_KIND_NUMBER, "Cells with a larger relative jump are refined; from 1, none.",
        RANGE(1e-6, 10), .preset = "0.15", AT(adaptation.refine_above)},
    {"coarsen_below", DW_KIND_NUMBER, "Cells with a smaller relative jump are merged.",
        RANGE(0, 10), .follows = "a third of refine_above", AT(adaptation.coarsen_below)},
    {"floor_ppb", DW_KIND_NUMBER, "Jumps well below this count as noise.",
        .unit = "ppb", RANGE(1e-15, MAX_PPB), AT(adaptation.floor_ppb),
        .follows = "with puffs, the strength of the plumes; else 0.05"},
    {"puff_fineness", DW_KIND_INTEGER, "Divides the spacing and the sub-steps of puffs.",
        RANGE(1, 8), .preset = "1", AT(adaptation.puff_fineness)},
    {"every_steps", DW_KIND_INTEGER, "Steps between adaptations.",
        RANGE(1, 1e9), .preset = "10", AT(adaptation.every_steps)},
    {"max_cells", DW_KIND_INTEGER, "The mesh's budget; when it is spent, the largest jumps win.",
        RANGE(1, DW_MAX_CELLS), .preset = "2000000", AT(adaptation.max_cells)},
    {0}};

static const dw_parameter balance_keys[] = {
    {"method", DW_KIND_CHOICE, "How cells are shared among ranks.",
        .words = WORDS("hilbert", "rcb", "diffusive", "scratch-remap"),
        .preset = "\"hilbert\"", AT(balance.method)},
    {"trigger", DW_KIND_CHOICE_OR_NUMBER, "When to rebalance; a number is a max/mean load.",
        .words = WORDS("auto", "off"), RANGE(1, 1000), .preset = "\"auto\"",
        AT(balance.trigger), .second_offset = offsetof(dw_scenario, balance.imbalance)},
    {"halo", DW_KIND_CHOICE, "How ranks trade the values at their borders.",
        .words = WORDS("point-to-point", "neighbourhood", "shared-memory"),
        .preset = "\"shared-memory\"", AT(balance.halo)},
    {0}};

static const dw_parameter change_keys[] = {
    {"at_s", DW_KIND_NUMBER, "Time since the start; between steps it rounds up.",
        .unit = "s", RANGE(0, DW_MAX_TIME_S), .required = true},
    {"set", DW_KIND_PATCH, "A merge patch of steerable keys.", .required = true},
    {"after_rules", DW_KIND_BOOLEAN, "Whether it follows the rules that fire in its step, as a PATCH does.",
        .required = false},
    {"steered", DW_KIND_BOOLEAN, "Whether it repeats a change that was made live, and so sways no default.",
        .required = false},
    {0}};

static const dw_parameter condition_keys[] = {
    {"receptor", DW_KIND_NAME, "The receptor that is watched.", .required = true},
    {"species", DW_KIND_NAME, "The species that is watched there.", .required = true},
    {"above_ppb", DW_KIND_NUMBER, "The value must be above this.", .unit = "ppb", RANGE(0, MAX_PPB)},
    {"below_ppb", DW_KIND_NUMBER, "The value must be below this.", .unit = "ppb", RANGE(0, MAX_PPB)},
    {0}};

static const dw_parameter rule_keys[] = {
    {"when", DW_KIND_GROUP, "The condition.", .members = condition_keys, .required = true},
    {"set", DW_KIND_PATCH, "A merge patch, applied each time the condition comes true.",
        .required = true},
    {0}};

static const dw_parameter output_keys[] = {
    {"every_s", DW_KIND_NUMBER, "Time between field files; 0 for the start and the end only.",
        .unit = "s", RANGE(0, DW_MAX_TIME_S), .preset = "0", AT(output.every_s)},
    {"receptors_every_s", DW_KIND_NUMBER, "Time between receptor samples; 0 for every step.",
        .unit = "s", RANGE(0, DW_MAX_TIME_S), .follows = "0, or more if the file would be large",
        AT(output.receptors_every_s)},
    {"receptor_means", DW_KIND_BOOLEAN, "Whether a row has the mean since the row before.",
        .follows = "true if the rows are thinned unasked", AT(output.receptor_means)},
    {"checkpoint_every_steps", DW_KIND_INTEGER, "Steps between checkpoints; 0 for none but on request.",
        RANGE(0, 1e9), .preset = "100", AT(output.checkpoint_every_steps)},
    {"checkpoint_every_wall_s", DW_KIND_NUMBER, "The most computing time between checkpoints.",
        .unit = "s", RANGE(1e-3, 1e9), IMPLIED("", 60, ""), AT(output.checkpoint_every_wall_s)},
    {"checkpoints_kept", DW_KIND_INTEGER, "Beyond this many, the older checkpoints are thinned.",
        RANGE(2, 10000), .preset = "12", AT(output.checkpoints_kept)},
    {"puff_level", DW_KIND_INTEGER, "The refinement round puffs in field files.",
        RANGE(0, DW_MAX_LEVEL), AT(output.puff_level),
        .follows = "adaptation.max_level if that is set; else, with puffs, the base cells"},
    {"writers", DW_KIND_INTEGER, "How many ranks write field files; 0 for all of them.",
        RANGE(0, 1e6), .preset = "0", AT(output.writers)},
    {0}};

#define FORMER_NAMES .most = MAX_LISTED, \
    ITEM(DW_KIND_LIST, "Its earlier names, oldest first.", .most = MAX_LISTED, \
         ITEM(DW_KIND_NAME, .help = "A name."))

static const dw_parameter former_name_keys[] = {
    {"sources", DW_KIND_NAMED, "By each renamed source's present name.", FORMER_NAMES},
    {"receptors", DW_KIND_NAMED, "By each renamed receptor's present name.", FORMER_NAMES},
    {0}};

#define FOR_A_LIST "to read receptors from a file, set receptor_list"

static const dw_parameter sections[] = {
    {"version", DW_KIND_INTEGER, "The version of this format.",
        RANGE(1, DW_SCENARIO_VERSION), .preset = "1"},
    {"name", DW_KIND_NAME, "What the run is called.", .preset = "\"unnamed\"", AT(name)},
    {"time", DW_KIND_GROUP, "The run's clock.", .members = time_keys, .required = true},
    {"site", DW_KIND_GROUP, "The domain's place on Earth.", .members = site_keys, .preset = "{}"},
    {"domain", DW_KIND_GROUP, "The body of air: x east, y north, z up.",
        .members = domain_keys, .preset = "{}"},
    {"terrain", DW_KIND_GROUP, "The ground. With it, every z is a height above the ground.",
        .members = terrain_keys, .has_shorthand = true},
    {"air", DW_KIND_GROUP, "The state of the air.", .members = air_keys, .preset = "{}"},
    {"chemistry", DW_KIND_GROUP, "The reactions.", .members = chemistry_keys, .preset = "{}"},
    {"tracers", DW_KIND_NAMED, "Species that do not react; a known gas that is emitted adds itself.",
        .most = MAX_TRACERS, .preset = "{}",
        ITEM(DW_KIND_GROUP, "A tracer.", .members = tracer_keys)},
    {"background", DW_KIND_GROUP, "Where the background comes from, besides background_ppb.",
        .members = background_keys, .preset = "{}", .has_shorthand = true, .steerable = true},
    {"background_ppb", DW_KIND_NAMED, "The air that no plume has reached, by species.",
        .most = MAX_SPECIES, .preset = "{}", .steerable = true,
        ITEM(DW_KIND_NUMBER, "A mixing ratio.", .unit = "ppb", RANGE(0, MAX_PPB))},
    {"background_ug_m3", DW_KIND_NAMED, "The same by mass, as for particles.",
        .most = MAX_SPECIES, .steerable = true,
        ITEM(DW_KIND_NUMBER, "A concentration.", .unit = "ug/m3", RANGE(0, 1e9))},
    {"puffs", DW_KIND_NAMED, "Gaussians added to the initial field, by name.",
        .most = MAX_EMITTERS, .preset = "{}", ARRAY(dw_initial_puff, puffs, puff_count),
        ITEM(DW_KIND_GROUP, "A puff.", .members = puff_keys, IN(dw_initial_puff, name))},
    {"wind", DW_KIND_GROUP, "The wind that carries the plume.",
        .members = wind_keys, .preset = "{}", .steerable = true},
    {"weather", DW_KIND_GROUP, "Observed or constant weather, for the wind, mixing and rise.",
        .members = weather_keys, .has_shorthand = true, .steerable = true},
    {"diffusion", DW_KIND_GROUP, "Turbulent mixing.",
        .members = diffusion_keys, .preset = "{}", .steerable = true},
    {"deposition", DW_KIND_NAMED, "Losses to the ground, by species or NOx.",
        .most = MAX_SPECIES, .preset = "{}", .steerable = true,
        ITEM(DW_KIND_GROUP, "A species' deposition.", .members = deposition_keys)},
    {"sources", DW_KIND_NAMED, "Point, line, area and volume sources, by name.",
        .most = MAX_EMITTERS, .preset = "{}",
        .steerable = true, ARRAY(dw_source, sources, source_count),
        ITEM(DW_KIND_GROUP, "A source.", .members = source_keys, IN(dw_source, name))},
    {"receptors", DW_KIND_NAMED, "Points whose concentrations are recorded, by name.",
        .most = DW_MAX_RECEPTORS, .preset = "{}", .if_text = FOR_A_LIST,
        .steerable = true, ARRAY(dw_receptor, receptors, receptor_count),
        ITEM(DW_KIND_GROUP, "A receptor.", .members = receptor_keys, IN(dw_receptor, name),
             .if_text = FOR_A_LIST)},
    {"receptor_list", DW_KIND_GROUP, "A file whose rows are added to `receptors`.",
        .members = receptor_list_keys, .has_shorthand = true, .steerable = true},
    {"limits", DW_KIND_NAMED, "Limits that are assessed at the receptors and mapped, by name.",
        .most = MAX_LIMITS, .preset = "{}", .steerable = true, ARRAY(dw_limit, limits, limit_count),
        ITEM(DW_KIND_GROUP, "A limit.", .members = limit_keys, IN(dw_limit, name))},
    {"maps", DW_KIND_GROUP, "Ground maps of mean, maximum and deposition.",
        .members = map_keys, .preset = "{}"},
    {"impacts", DW_KIND_BOOLEAN, "Whether each tag's effect on each species is a field, such as O3_due_to_TAG.",
        .preset = "false", AT(has_impacts)},
    {"plume_in_grid", DW_KIND_CHOICE, "Whether puffs carry each plume until the mesh can resolve it.",
        .words = WORDS("auto", "off"), .preset = "\"auto\"", .steerable = true, AT(plume_in_grid)},
    {"adaptation", DW_KIND_GROUP, "How the mesh follows the plume.",
        .members = adaptation_keys, .preset = "{}", .steerable = true},
    {"balance", DW_KIND_GROUP, "How work is shared; it never changes the answer.",
        .members = balance_keys, .preset = "{}", .steerable = true},
    {"schedule", DW_KIND_LIST, "Changes at set times.",
        .most = MAX_LISTED, .preset = "[]",
        ITEM(DW_KIND_GROUP, "A change.", .members = change_keys)},
    {"rules", DW_KIND_NAMED, "Changes that a receptor's value sets off, by name.",
        .most = MAX_RULES, .preset = "{}", .steerable = true, ARRAY(dw_rule, rules, rule_count),
        ITEM(DW_KIND_GROUP, "A rule.", .members = rule_keys, IN(dw_rule, name))},
    {"former_names", DW_KIND_GROUP, "Names from before a rename, which changes and rules may still use.",
        .members = former_name_keys, .steerable = true},
    {"output", DW_KIND_GROUP, "How often results are written.",
        .members = output_keys, .preset = "{}", .steerable = true},
    {0}};

const dw_parameter dw_parameters = {"", DW_KIND_GROUP, "A Downwind scenario.",
    .members = sections};
/* clang-format on */

const dw_parameter *dw_parameter_member(const dw_parameter *group, const char *key)
{
    for (const dw_parameter *member = group ? group->members : NULL; member && member->key;
         member++)
        if (strcmp(member->key, key) == 0)
            return member;
    return NULL;
}

const dw_parameter *dw_parameter_inner(const dw_parameter *parameter, const char *key)
{
    return parameter && parameter->item ? parameter->item : dw_parameter_member(parameter, key);
}

const dw_parameter *dw_parameter_shorthand(const dw_parameter *group, const char *text)
{
    for (const dw_parameter *member = group->members; member->key; member++)
        if (member->is_shorthand && dw_text_index(member->words, text) >= 0)
            return member;
    return group->members;
}

bool dw_parameter_displaces(const dw_parameter *group, const char *key, const char *other)
{
    const dw_parameter *brought = dw_parameter_member(group, key);
    const dw_parameter *old = dw_parameter_member(group, other);
    return brought && old &&
           (dw_text_index(brought->excludes, other) >= 0 ||
            dw_text_index(brought->outdates, other) >= 0 || dw_text_index(old->excludes, key) >= 0);
}

bool dw_parameter_applies(const dw_parameter *parameter, const char *type)
{
    return !parameter->for_type || (type && strcmp(parameter->for_type, type) == 0);
}
