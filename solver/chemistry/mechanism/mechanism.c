/* Builds a mechanism from a KPP file, and answers questions about its species and reactions. */
#include "solver/chemistry/mechanism/mechanism.h"

#include <math.h>
#include <stdio.h>

#include "solver/chemistry/kpp/linker/rates.h"
#include "solver/chemistry/kpp/lint.h"

/* Keeps the atoms that some variable species holds. */
static void tabulate_atoms(dw_mechanism *mechanism)
{
    const dw_kpp *kpp = &mechanism->kpp;
    const size_t species_count = mechanism->net.species.count;
    mechanism->atoms_in = DW_NEW(double, kpp->atoms.count *species_count);
    for (size_t atom = 0; atom < kpp->atoms.count; atom++) {
        double *counts = mechanism->atoms_in + mechanism->atoms.count * species_count;
        bool is_held = false;
        for (size_t species = 0; species < species_count; species++) {
            const dw_kpp_terms formula = mechanism->net.species.items[species]->formula;
            for (size_t i = formula.first; i < formula.end; i++)
                if ((size_t)kpp->terms.items[i].index == atom)
                    counts[species] += kpp->terms.items[i].coefficient;
            is_held |= counts[species] > 0;
        }
        if (is_held)
            DW_PUSH(&mechanism->atoms, &kpp->atoms.items[atom]);
    }
}

static dw_status build(const char *path, dw_mechanism *mechanism, dw_error *error)
{
    DW_TRY(dw_rates_link(&mechanism->kpp, error));
    dw_lint_equations(&mechanism->kpp);
    DW_TRY(dw_stoichiometry_make(&mechanism->kpp, &mechanism->net, error));
    mechanism->path = mechanism->kpp.output.paths.items[0];
    mechanism->species_count = mechanism->net.species.count;
    if (mechanism->species_count == 0)
        return DW_FAIL(error, DW_BAD_INPUT, "%s: no variable species; declare them under #DEFVAR",
                       path);
    if (mechanism->net.reactions.count == 0)
        return DW_FAIL(error, DW_BAD_INPUT, "%s: no reactions; list them under #EQUATIONS", path);
    if (dw_kinetics_make(&mechanism->kpp, &mechanism->net, &mechanism->kinetics, error) != DW_OK)
        return dw_error_prefix(error, "%s", path);
    tabulate_atoms(mechanism);
    for (size_t i = 0; i < mechanism->kpp.species.count; i++)
        if (mechanism->kpp.species.items[i].is_fixed)
            DW_PUSH(&mechanism->fixed, &mechanism->kpp.species.items[i]);
    return DW_OK;
}

dw_status dw_mechanism_read(const char *path, const char *folder, dw_mechanism **mechanism,
                            dw_error *error)
{
    return dw_mechanism_read_with_table(path, folder, &(dw_photolysis_table){0}, mechanism, error);
}

dw_status dw_mechanism_read_with_table(const char *path, const char *folder,
                                       dw_photolysis_table *photolysis, dw_mechanism **mechanism,
                                       dw_error *error)
{
    *mechanism = DW_NEW(dw_mechanism, 1);
    dw_status status = dw_kpp_read(path, folder, &(*mechanism)->kpp, error);
    (*mechanism)->kpp.photolysis = *photolysis;
    *photolysis = (dw_photolysis_table){0};
    if (status == DW_OK)
        status = build(path, *mechanism, error);
    if (status != DW_OK) {
        dw_mechanism_destroy(*mechanism);
        *mechanism = NULL;
    }
    return status;
}

void dw_mechanism_destroy(dw_mechanism *mechanism)
{
    if (!mechanism)
        return;
    free(mechanism->atoms_in);
    free(mechanism->fixed.items);
    free(mechanism->atoms.items);
    dw_kinetics_free(&mechanism->kinetics);
    dw_stoichiometry_free(&mechanism->net);
    dw_kpp_free(&mechanism->kpp);
    free(mechanism);
}

const char *dw_mechanism_species_name(const dw_mechanism *mechanism, size_t species)
{
    return mechanism->net.species.items[species]->name.text;
}

static void print_side(FILE *text, const dw_kpp *kpp, dw_kpp_terms side, const char *if_empty)
{
    if (side.first == side.end)
        fputs(if_empty, text);
    for (size_t i = side.first; i < side.end; i++) {
        const dw_kpp_term term = kpp->terms.items[i];
        fputs(term.coefficient < 0 ? " - " : i > side.first ? " + " : "", text);
        if (fabs(term.coefficient) != 1)
            fprintf(text, "%g ", fabs(term.coefficient));
        fputs(kpp->species.items[term.index].name.text, text);
    }
}

char *dw_mechanism_equation(const dw_mechanism *mechanism, size_t reaction)
{
    const dw_kpp *kpp = &mechanism->kpp;
    char *equation;
    size_t length;
    FILE *text = open_memstream(&equation, &length);
    print_side(text, kpp, kpp->reactions.items[reaction].reactants, "hv");
    fputs(" = ", text);
    print_side(text, kpp, kpp->reactions.items[reaction].products, "PROD");
    fclose(text);
    return equation;
}

double dw_mechanism_atoms_in(const dw_mechanism *mechanism, size_t species, size_t atom)
{
    return mechanism->atoms_in[atom * mechanism->net.species.count + species];
}
