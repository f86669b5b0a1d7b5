/* Reads the pollutant, its units and other options, and says why the rest have no effect. */
#include "solver/scenario/import/options.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>

#include "solver/base/text.h"
#include "solver/base/units.h"
#include "solver/scenario/derive/species/gases.h"
#include "solver/scenario/schema/key.h"

/* Keywords, and the words of MODELOPT, that have no effect. */
static const struct {
    const char *keywords, *reason;
} REASONS[] = {
    {"BUILDHGT BUILDWID BUILDLEN XBADJ YBADJ AWMADWNW ORD_DWNW PLATFORM",
     "there is no downwash by buildings, so values near them may be much too low"},
    {"URBANOPT URBANSRC", "the night's mixing is the weather file's, with no heat island"},
    {"NO2EQUIL NO2STACK NO2RATIO ARMRATIO OZONEVAL OZONEFIL O3VALUES OZONUNIT O3SECTOR OLMGROUP "
     "NOXVALUE NOX_FILE NOX_VALS NOX_UNIT NOXSECTR OLM PVMRM ARM ARM2 GRSM TTRM TTRM2",
     "all that is emitted counts as NO2; for its true share, emit NOx and set chemistry.mechanism"},
    {"PARTDIAM MASSFRAX PARTDENS METHOD_2 GASDEPOS GASDEPDF GDSEASON GDLANUSE DEPOS DDEP WDEP "
     "WETDPLT DEPOUNIT AREADPLT",
     "nothing settles, and deposition needs its velocity in `deposition`"},
    {"BACKGRND BACKUNIT BGSECTOR", "no background is added; set `background` or background_ppb"},
    {"DAYRANGE SCIMBYHR SCIM", "every hour from the first to the last is run"},
    {"EVENTPER EVENTLOC", "there are no events; import the control file that found them"},
    {"RBARRIER RDEPRESS", "roads lie open on flat ground"},
    {"BLPINPUT BLPGROUP", "lines do not rise"},
    {"PSDGROUP PSDCREDIT", "there are no credits, and only SRCGROUP makes tags"},
    {"MAXTABLE DAYTABLE SUMMFILE POSTFILE TOXXFILE SEASONHR RANKFILE EVALFILE "
     "FILEFORM MAXDAILY MXDYBYYR MAXDCONT NOHEADER EVENTFIL EVENTOUT ERRORFIL DEBUGOPT",
     DW_IMPORT_OWN_FILES},
    {"SAVEFILE INITFILE MULTYEAR", "a run keeps its own checkpoints"},
};

static const char OVERRULED[] = "AERMOD overrules it too, under DFAULT";

static const char *reason_for(const char *word)
{
    for (size_t i = 0; i < DW_COUNT(REASONS); i++)
        if (dw_text_find_word(REASONS[i].keywords, word) >= 0)
            return REASONS[i].reason;
    return "Downwind has no such option";
}

static dw_status read_title(dw_import_study *study, const dw_aermod_card *card, dw_error *error)
{
    (void)error;
    char title[80] = "", *end = title;
    for (size_t i = 0; i < card->fields.count; i++)
        if (end + 1 + strlen(card->fields.items[i]) < title + sizeof title)
            end = stpcpy(end > title ? stpcpy(end, " ") : end, card->fields.items[i]);
    if (*title)
        json_object_set_new(study->document, "name", dw_import_text(title));
    return DW_OK;
}

static dw_status read_model_options(dw_import_study *study, const dw_aermod_card *card,
                                    dw_error *error)
{
    (void)error;
    static const char HARMLESS[] =
        "CONC DFAULT FLAT ELEV NOCHKD WARNCHKD NOWARN ALPHA BETA FASTALL "
        "FASTAREA DRYDPLT NODRYDPLT NOWETDPLT";
    bool has_elevations = false;
    for (size_t i = 0; i < card->fields.count; i++) {
        const dw_import_word word = dw_import_upper(card->fields.items[i]);
        study->is_flat |= strcmp(word.text, "FLAT") == 0;
        has_elevations |= strcmp(word.text, "ELEV") == 0;
        study->is_regulatory |= strcmp(word.text, "DFAULT") == 0;
        study->washes_out |= dw_text_find_word("DEPOS WDEP WETDPLT", word.text) >= 0;
        study->pools_years |= dw_text_find_word("NOCHKD WARNCHKD", word.text) >= 0;
        study->depletes &= strcmp(word.text, "NODRYDPLT") != 0;
        if (dw_text_find_word(HARMLESS, word.text) >= 0)
            continue;
        DW_AUTO_FREE char *subject = dw_format("%s %s", card->keyword, word.text);
        dw_import_pass_over(study, card, subject, reason_for(word.text));
    }
    study->is_flat &= !has_elevations && !study->is_regulatory;
    return DW_OK;
}

/* A species' name is a letter, and then letters, digits and a few signs. */
static dw_status read_pollutant(dw_import_study *study, const dw_aermod_card *card, dw_error *error)
{
    dw_import_word word = dw_import_upper(dw_aermod_card_field(card, 0));
    if (!*word.text)
        return DW_FAIL(error, DW_BAD_INPUT, "name the pollutant");
    study->pools_years |= card->fields.count > 1; /* H1H, H2H or INC */
    for (char *letter = word.text; *letter; letter++)
        *letter = isalnum((unsigned char)*letter) || strchr(".-", *letter) ? *letter : '_';
    DW_AUTO_FREE char *formula = dw_gases_spelling(word.text);
    snprintf(study->pollutant, sizeof study->pollutant, "%s%s",
             isalpha((unsigned char)*word.text) ? "" : "P", formula ? formula : word.text);
    return DW_OK;
}

static dw_status read_flagpole(dw_import_study *study, const dw_aermod_card *card, dw_error *error)
{
    DW_TRY(dw_aermod_card_numbers(card, 0, 0, 1, &study->flagpole_m, error));
    study->flagpole_m = isnan(study->flagpole_m) ? 0 : study->flagpole_m;
    return DW_OK;
}

/* Measured turbulence acts only in stable air, so the keywords for stable hours do for all, and
 * those for convective hours are met already. */
static dw_status read_turbulence(dw_import_study *study, const dw_aermod_card *card,
                                 dw_error *error)
{
    (void)error;
    if (dw_aermod_card_is(card, "NOTURB NOTURBST"))
        study->unused_turbulence = DW_TURBULENCE_NONE;
    else if (study->is_regulatory)
        dw_import_pass_over(study, card, card->keyword, OVERRULED);
    else if (dw_aermod_card_is(card, "NOSA NOSAST"))
        study->unused_turbulence |= DW_TURBULENCE_NO_SIGMA_THETA;
    else if (dw_aermod_card_is(card, "NOSW NOSWST"))
        study->unused_turbulence |= DW_TURBULENCE_NO_SIGMA_W;
    return DW_OK;
}

static dw_status read_decay(dw_import_study *study, const dw_aermod_card *card, dw_error *error)
{
    double value;
    DW_TRY(dw_aermod_card_numbers(card, 0, 1, 1, &value, error));
    if (study->is_regulatory) {
        dw_import_pass_over(study, card, card->keyword, OVERRULED);
        return DW_OK;
    }
    study->decay_per_s =
        dw_aermod_card_is(card, "HALFLIFE") && value > 1e-9 ? M_LN2 / value : value;
    dw_import_warn(study,
                   "%s:%zu: %s becomes a rate of washout, so what decays counts as deposited",
                   card->path, card->line, card->keyword);
    return DW_OK;
}

static dw_status read_velocity(dw_import_study *study, const dw_aermod_card *card, dw_error *error)
{
    return dw_aermod_card_numbers(card, 0, 1, 1, &study->dry_m_s, error);
}

/* Returns the micrograms in the mass with which a folded unit begins, or 0. */
static double micrograms_in(const char *unit)
{
    static const struct {
        const char *name, *symbol;
        double ug;
    } masses[] = {{"gram", "gm", 1e6},
                  {"milli", "mg", 1e3},
                  {"micro", "ug", 1},
                  {"nano", "ng", 1e-3},
                  {"pico", "pg", 1e-6}};
    for (size_t i = 0; i < DW_COUNT(masses); i++)
        if (strstr(unit, masses[i].name) == unit || strstr(unit, masses[i].symbol) == unit)
            return masses[i].ug;
    return 0;
}

/* The fields are a factor, and labels for the rates and for the results. AERMOD multiplies by the
 * factor, which by default is 1e6, from g/s to ug/m3. It only prints the labels. */
static dw_status read_units(dw_import_study *study, const dw_aermod_card *card, dw_error *error)
{
    double factor;
    const char *label = dw_aermod_card_field(card, 2);
    if (!*label || !dw_aermod_number(card->fields.items[0], &factor) || factor < 1e-30)
        return DW_FAIL(error, DW_BAD_INPUT, "give a positive factor, and two labels");
    const dw_folded_text unit = dw_text_fold(label, strlen(label));
    if (!strchr(unit.text, '3') && !strstr(unit.text, "cub")) {
        study->result_unit_ug_m3 = 1e6 / factor;
        dw_import_pass_over(study, card, card->keyword,
                            "rates are taken to be in g/s, and results are in ug/m3 and ppb");
        return DW_OK;
    }
    const double ug = micrograms_in(unit.text);
    study->result_unit_ug_m3 = ug > 0 ? ug : 1;
    study->unit_g_s = factor * study->result_unit_ug_m3 / 1e6;
    if (ug == 0)
        dw_import_warn(study, "%s:%zu: %s: the rates are scaled so that 1 ug/m3 stands for 1 %.60s",
                       card->path, card->line, card->keyword, label);
    return DW_OK;
}

dw_status dw_import_read_option_card(dw_import_study *study, const dw_aermod_card *card,
                                     dw_error *error)
{
    static const struct {
        const char *keywords;
        dw_status (*read)(dw_import_study *study, const dw_aermod_card *card, dw_error *error);
    } readers[] = {
        {"TITLEONE", read_title},
        {"MODELOPT", read_model_options},
        {"POLLUTID", read_pollutant},
        {"FLAGPOLE", read_flagpole},
        {"HALFLIFE DCAYCOEF", read_decay},
        {"GASDEPVD", read_velocity},
        {"EMISUNIT CONCUNIT", read_units},
        {"NOTURB NOTURBST NOTURBCO NOSA NOSW NOSAST NOSWST NOSACO NOSWCO", read_turbulence},
    };
    for (size_t i = 0; i < DW_COUNT(readers); i++)
        if (dw_aermod_card_is(card, readers[i].keywords))
            return readers[i].read(study, card, error);
    study->converts_links |= dw_aermod_card_is(card, "RLEMCONV");
    if (dw_aermod_card_is(card, "STARTING FINISHED TITLETWO RUNORNOT UAIRDATA SITEDATA RLEMCONV"))
        return DW_OK;
    dw_import_pass_over(study, card, card->keyword, reason_for(card->keyword));
    return DW_OK;
}

void dw_import_write_options(dw_import_study *study)
{
    const char *species = study->pollutant;
    json_object_set_new(dw_key_object(study->document, "tracers"), species,
                        strcmp(species, "NOX") == 0
                            ? json_pack("{sf}", "molar_mass_g_mol", DW_NO2_G_MOL)
                            : json_object());
    static const char *const TURBULENCE[] = {"both", "sigma-theta", "sigma-w", "none"};
    json_t *weather = json_object_get(study->document, "weather");
    if (study->unused_turbulence && json_object_get(weather, "profile"))
        json_object_set_new(weather, "profile_turbulence",
                            json_string(TURBULENCE[study->unused_turbulence]));
    const double dry_m_s = study->depletes ? study->dry_m_s : 0;
    if (dry_m_s != study->dry_m_s)
        dw_import_pass_over(study, NULL, "GASDEPVD", "with NODRYDPLT, nothing is deposited");
    if (dry_m_s != 0 || study->decay_per_s != 0)
        json_object_set_new(
            study->document, "deposition",
            json_pack("{s{sf sf}}", species, "dry_m_s", dry_m_s, "wet_per_s", study->decay_per_s));
}
