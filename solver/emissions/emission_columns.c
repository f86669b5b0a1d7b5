/* The headings of emission tables, the names of pollutants in words, and the layout of EPA CEMS. */
#include "solver/emissions/emission_columns.h"

#include <string.h>

#include "solver/base/units.h"
#include "solver/io/table/cells/table_units.h"

/* A time is an amount over its row's period; a share is not. */
static const dw_unit OPERATING_UNITS[] = {
    {"hours", "- h hr hrs hour hours", DW_SECONDS_PER_HOUR, .is_amount = true},
    {"minutes", "min mins minutes", 60, .is_amount = true},
    {"seconds", "s sec seconds", 1, .is_amount = true},
    {"fraction", "fraction 01 fractionofhour", .factor = 1},
    {"%", "percent pct", .factor = 0.01},
    {0}};

/* The old CEMS files have UNITID, and further on an internal UNIT_ID. */
static const dw_quantity QUANTITIES[] = {
    {"id",
     "unitid sourceid source srcid stackid stack unit id sourcename stackname unitname "
     "emissionpoint quelle",
     .names_series = true, .takes_first = true},
    {"facility", "orisplcode facilityid orispl plantid facility plant", .names_series = true},
    {"facility_name", "facilityname plantname", .names_series = true},
    {"pollutant",
     "pollutant pollutantname pollutantcode species substance compound gas parameter schadstoff "
     "polluant",
     .names_series = true, .takes_first = true},
    {"operating_time",
     "optime operatingtime operatinghours hoursoperated hoursofoperation runhours runtime "
     "ophours hoursrun runninghours runningtime ontime betriebsstunden betriebszeit duration dauer",
     .units = OPERATING_UNITS},
    {"exit_temperature",
     "exittemperature exittemp stacktemperature stacktemp gastemperature exit temperature temp",
     .units = dw_units_k},
    {"exit_speed", "exitvelocity exitspeed stackvelocity gasvelocity exit velocity",
     .units = dw_units_m_s},
    {"rate", "emissionrate emissions emission rate rates massflow q value amount quantity mass",
     .units = dw_units_g_s},
};

_Static_assert(DW_TIME_COLUMNS + DW_COUNT(QUANTITIES) == DW_EMITTED_FIRST_SPECIES,
               "one for each column");

static const struct {
    const char *formula, *words;
} IN_WORDS[] = {
    {"so2", "sulfurdioxide sulphurdioxide schwefeldioxid"},
    {"nox", "noxasno2 oxidesofnitrogen oxidesofnitrogenasno2 nitrogenoxides nitrogenoxidesasno2 "
            "stickoxide"},
    {"no2", "nitrogendioxide stickstoffdioxid"},
    {"no", "nitricoxide nitrogenmonoxide"},
    {"co", "carbonmonoxide kohlenmonoxid"},
    {"co2", "carbondioxide kohlendioxid"},
    {"nh3", "ammonia ammoniak"},
    {"ch4", "methane methan"},
    {"h2s", "hydrogensulfide hydrogensulphide"},
    {"hcl", "hydrogenchloride"},
    {"hf", "hydrogenfluoride"},
    {"cl2", "chlorine"},
    {"c6h6", "benzene"},
    {"hcho", "formaldehyde"},
};

/* CEMS has a mass and a rate for each gas, and the rate is per unit of fuel. */
static const dw_layout_column CEMS[] = {{"SO2", "so2mass", .unit = "lb"},
                                        {"NOx", "noxmass", .unit = "lb"},
                                        {"CO2", "co2mass co2masstons", .unit = "short tons"},
                                        {0}};

static const dw_layout_column CEMS_TOTALS[] = {
    {"operating_time", .headings = "sumoftheoperatingtime sumoptime"},
    {"SO2", "so2mass so2masstons", .unit = "short tons"},
    {"NOx", "noxmass noxmasstons", .unit = "short tons"},
    {"CO2", "co2mass co2masstons", .unit = "short tons"},
    {0}};

static const dw_layout_column FROM_AND_TO[] = {
    {"time", .headings = "from von"}, {"end_time", .headings = "to bis"}, {0}};

static const dw_table_layout LAYOUTS[] = {
    {"EPA CEMS", .marks = {"optime operatingtime", "orisplcode facilityid", "ophour hour"},
     .columns = CEMS, .clock = DW_LAYOUT_LOCAL_CLOCK, .stamps = DW_STAMPS_BEGINNING,
     .date_order = DW_MONTH_FIRST},
    {"EPA CEMS totals", .marks = {"sumoftheoperatingtime sumoptime", "orisplcode facilityid"},
     .columns = CEMS_TOTALS, .clock = DW_LAYOUT_LOCAL_CLOCK, .stamps = DW_STAMPS_BEGINNING,
     .date_order = DW_MONTH_FIRST, .has_seasons = true},
    {NULL, .marks = {"from von", "to bis"}, .columns = FROM_AND_TO},
};

static char *headings_for(const char *species)
{
    const dw_heading heading = dw_heading_parse(species);
    const dw_folded_text folded = dw_text_fold(heading.name.text, strlen(heading.name.text));
    const char *name = folded.text, *words = "";
    for (size_t at = 0; at < DW_COUNT(IN_WORDS); at++)
        words = strcmp(IN_WORDS[at].formula, name) == 0 ? IN_WORDS[at].words : words;
    return dw_format("%smass %s %semissions %semission %semissionrate %srate%s%s", name, name, name,
                     name, name, name, *words ? " " : "", words);
}

dw_table_kind dw_emission_kind_create(const char *const *species, size_t count)
{
    dw_quantity *quantities = DW_NEW(dw_quantity, DW_EMITTED_FIRST_SPECIES + count);
    memcpy(quantities, dw_time_quantities, sizeof dw_time_quantities);
    memcpy(quantities + DW_TIME_COLUMNS, QUANTITIES, sizeof QUANTITIES);
    for (size_t at = 0; at < count; at++)
        quantities[DW_EMITTED_FIRST_SPECIES + at] =
            (dw_quantity){species[at], headings_for(species[at]), .units = dw_units_g_s};
    return (dw_table_kind){quantities, DW_EMITTED_FIRST_SPECIES + count, LAYOUTS,
                           DW_COUNT(LAYOUTS)};
}

void dw_emission_kind_release(dw_table_kind *kind)
{
    for (size_t at = DW_EMITTED_FIRST_SPECIES; at < kind->quantity_count; at++)
        free((char *)kind->quantities[at].names);
    free((dw_quantity *)kind->quantities);
}
