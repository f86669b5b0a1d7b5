/* Evaluates a mechanism's rates with each sign in ARR2, and compares them with what is possible. */
#include "solver/chemistry/kpp/linker/arr2_sign.h"

#include <math.h>
#include <strings.h>

/* In molecules, cm3 and s. No bond vibrates faster than about 1e14 times a second. */
#define IMPOSSIBLE_RATE 1e20

/* NO + O3 at 298 K, in cm3/s. Mechanisms agree on it to 15%; the wrong sign is 10,000 times out. */
#define TITRATION_RATE 1.9e-14

typedef struct {
    const dw_kpp_reaction *impossible; /* the first such reaction, or null */
    const dw_kpp_reaction *titration;  /* NO + O3, if it has about its measured rate; or null */
} evidence;

static bool has_reactant(const dw_kpp *kpp, const dw_kpp_reaction *reaction, const char *name)
{
    for (size_t i = reaction->reactants.first; i < reaction->reactants.end; i++)
        if (strcasecmp(kpp->species.items[kpp->terms.items[i].index].name.text, name) == 0)
            return true;
    return false;
}

static evidence examine(const dw_kpp *kpp)
{
    DW_AUTO_FREE double *values = DW_NEW(double, kpp->graph.nodes.count);
    dw_expression_evaluate(&kpp->graph, &dw_rate_law_standard_inputs, values);
    evidence found = {0};
    for (size_t r = 0; r < kpp->reactions.count; r++) {
        const dw_kpp_reaction *reaction = &kpp->reactions.items[r];
        const double rate = values[reaction->rate.node];
        if (rate > IMPOSSIBLE_RATE && !found.impossible)
            found.impossible = reaction;
        if (fabs(log2(rate / TITRATION_RATE)) < 1 && has_reactant(kpp, reaction, "NO") &&
            has_reactant(kpp, reaction, "O3"))
            found.titration = reaction;
    }
    return found;
}

dw_status dw_arr2_sign_check(dw_kpp *kpp, dw_error *error)
{
    double *sign = NULL;
    for (size_t i = 0; i < kpp->graph.nodes.count; i++)
        if (kpp->graph.nodes.items[i].kind == DW_NODE_PARAMETER)
            sign = &kpp->graph.nodes.items[i].number;
    if (!sign)
        return DW_OK;
    const evidence as_written = examine(kpp);
    *sign = 1;
    const evidence turned = examine(kpp);
    const bool mends_titration = turned.titration && !as_written.titration;
    if (as_written.impossible && !turned.impossible && mends_titration) {
        dw_lexer_warn(&kpp->output, as_written.impossible->location,
                      "with WRF-Chem's A exp(-B/T) this rate would be impossibly fast and NO + O3 "
                      "wrong, so every ARR2(A, B, TEMP) in this mechanism is read as A exp(+B/T)");
        return DW_OK;
    }
    *sign = -1;
    if (as_written.impossible && as_written.impossible != turned.impossible)
        return DW_LEXER_FAIL_AT(error, as_written.impossible->location,
                                "this rate is impossibly fast, as ARR2(A, B, TEMP) is A exp(-B/T); "
                                "change the sign of B, or for the whole mechanism put first "
                                "#DEFINE ARR2(A, B, T) = A*EXP(B/T);");
    if (mends_titration)
        dw_lexer_warn(&kpp->output, turned.titration->location,
                      "ARR2(A, B, TEMP) is A exp(-B/T), but NO + O3 has its measured rate only "
                      "with the other sign of B");
    return DW_OK;
}
