/* Tests the KPP reader: its language, warnings, errors and limits. */
#include <sys/stat.h>

#include "solver/chemistry/kpp/syntax/limits.h"
#include "tests/unit/chemistry/mechanisms.h"

#define SPECIES "#DEFVAR A; B;\n"
#define EQUATIONS SPECIES "#EQUATIONS\n" /* what follows is on line 3 */

static void assert_file_refused(const char *path, const char *message)
{
    dw_mechanism *mechanism;
    dw_error error;
    if (dw_mechanism_read(path, NULL, &mechanism, &error) != DW_BAD_INPUT)
        fail_msg("the file was read, in spite of: %s", message);
    assert_null(mechanism);
    assert_contains(error.message, message);
}

static void assert_refused(const char *text, const char *message)
{
    save("m.def", text);
    assert_file_refused("m.def", message);
}

/* `start`, and then `count` copies of `item` with their numbers in place of any @. */
static void assert_repetition_refused(const char *start, const char *item, int count,
                                      const char *message)
{
    FILE *file = fopen("m.def", "w");
    fputs(start, file);
    for (int i = 0; i < count; i++)
        for (const char *character = item; *character; character++)
            *character == '@' ? fprintf(file, "%d", i) : fputc(*character, file);
    fclose(file);
    assert_file_refused("m.def", message);
}

TEST(grs_has_its_species_and_nitrogen)
{
    dw_mechanism *grs = read_grs();
    const char *const names[] = {"ROC", "RP", "NO", "NO2", "O3", "SGN", "SNGN"};
    const double nitrogen[] = {0, 0, 1, 1, 0, 1, 1};
    assert_int_equal(grs->species_count, DW_COUNT(names));
    assert_int_equal(grs->atoms.count, 1);
    assert_string_equal(grs->atoms.items[0]->name.text, "N");
    for (size_t i = 0; i < DW_COUNT(names); i++) {
        assert_string_equal(dw_mechanism_species_name(grs, i), names[i]);
        assert_near(dw_mechanism_atoms_in(grs, i, 0), nitrogen[i], 0);
    }
    assert_int_equal(grs->kpp.output.warnings.count, 0);
    dw_mechanism_destroy(grs);
}

TEST(the_periodic_table_is_built_in_and_only_held_atoms_count)
{
    dw_mechanism *mechanism = mechanism_of("#INCLUDE atoms\n#INCLUDE atoms.kpp\n"
                                           "#DEFFIX H2O = 2H + O;\n"
                                           "#DEFVAR O = O; ClO3 = CL + 2O + O + IGNORE;\n"
                                           "#EQUATIONS ClO3 = O : 1;");
    assert_int_equal(mechanism->atoms.count, 2);
    assert_string_equal(mechanism->atoms.items[0]->name.text, "O");
    assert_string_equal(mechanism->atoms.items[1]->name.text, "Cl");
    assert_near(dw_mechanism_atoms_in(mechanism, 1, 0), 3, 0);
    dw_mechanism_destroy(mechanism);
}

TEST(comments_inlined_code_and_generator_settings_are_skipped)
{
    const first_species end =
        solve("\xEF\xBB\xBF// a line; #NONSENSE {\r\n"
              "#LANGUAGE Fortran90 #MINVERSION 3.0.0 #DRIVER ./general{why}#LOOKATALL\r\n"
              "#defvar a; {#DEFFIX ;\r\n} B;;\xC2\xA0\r\n"
              "#MONITOR a; B; #FAMILIES POx : a + 2B;\r\n"
              "#INLINE C_UTIL\r\n#include <x.h>\r\nvoid f() { \"@\r\n#EndInline\r\n"
              "#EQUATIONS <{odd} #1> A {+ B} + HV = b + PROD + RR : {k} 0.5; #INITVALUES A = 1;",
              2);
    assert_near(end.of[0], exp(-1), 1e-8);
    assert_near(end.of[1], 1 - exp(-1), 1e-8);
}

TEST(includes_lie_beside_the_including_file_and_continue_its_section)
{
    assert_int_equal(mkdir("inner", 0700), 0);
    save("inner/model.def", "#DEFVAR A;\n#INCLUDE more.spc\nC;");
    save("inner/more.spc", "B;");
    dw_mechanism *mechanism = mechanism_of("#MODEL inner/model\n#EQUATIONS A = B : 1;");
    assert_int_equal(mechanism->species_count, 3);
    assert_string_equal(dw_mechanism_species_name(mechanism, 1), "B");
    dw_mechanism_destroy(mechanism);

    save("inner/more.spc", "\nA;");
    assert_file_refused("m.def", "inner/more.spc:2: A is declared twice");
}

TEST(defaults_never_override_a_named_value)
{
    const first_species end = solve("#DEFVAR A; B; C; #DEFFIX F; #EQUATIONS F = C : 1;"
                                    "#INITVALUES A = 3; ALL_SPEC = 7; FIX_SPEC = +2.5d-1; C = 0;",
                                    4);
    assert_near(end.of[0], 3, 0);
    assert_near(end.of[1], 7, 0);
    assert_near(end.of[2], 1, 1e-12);
}

TEST(cfactor_scales_every_value_but_no_rate)
{
    const first_species end = solve("#DEFVAR A; #DEFFIX F; #EQUATIONS A + 2F = PROD : 4d-22;"
                                    "#INITVALUES A = 5; F = 2; CFACTOR = 2.5d10;",
                                    1);
    assert_near(end.of[0], 5 * exp(-1), 1e-7);
}

TEST(species_can_change_kind)
{
    const first_species end = solve("#DEFVAR F; #DEFFIX A; #SETFIX VAR_SPEC; #SETVAR A;"
                                    "#EQUATIONS F = 1.5d-1A : 1; #INITVALUES F = 2;",
                                    10);
    assert_near(end.of[0], 3, 1e-12);
}

TEST(unbalanced_checked_atoms_and_integer_division_are_warned_of)
{
    dw_mechanism *mechanism = mechanism_of("#ATOMS N; S; #DEFVAR A = N + S; B = 2N; #CHECK N;\n"
                                           "#EQUATIONS 2A = B : 1/2;\nA = B : 1;");
    assert_int_equal(mechanism->kpp.output.warnings.count, 2);
    assert_contains(mechanism->kpp.output.warnings.items[0], "m.def:2: dividing whole numbers");
    assert_string_equal(mechanism->kpp.output.warnings.items[1],
                        "m.def:3: this reaction turns 1 N into 2");
    dw_mechanism_destroy(mechanism);
}

TEST(repeats_and_unchecked_atoms_are_warned_of)
{
    dw_mechanism *mechanism = mechanism_of("#ATOMS N; #DEFVAR A = N; B = 3N; #EQUATIONS\n"
                                           "A + A = B : 1;\nB = 2A : 1;\n2A = B : 1;\n2A = B : 2;");
    assert_int_equal(mechanism->kpp.output.warnings.count, 2);
    assert_contains(mechanism->kpp.output.warnings.items[0],
                    "m.def:2: this reaction turns 2 N into 3");
    assert_contains(mechanism->kpp.output.warnings.items[1],
                    "m.def:4: this reaction repeats the one at m.def:2");
    dw_mechanism_destroy(mechanism);
}

TEST(the_source_reads_back_without_its_includes)
{
    save("part.spc", "B = N; // no line end");
    dw_mechanism *first =
        mechanism_of("#INCLUDE atoms {#INCLUDE no}\n#DEFVAR A = N;"
                     "#INCLUDE {the} part.spc C; #EQUATIONS <1> A = B - .5C : 1;");
    assert_int_equal(unlink("part.spc"), 0);
    dw_mechanism *second = mechanism_of(first->kpp.output.source);
    assert_string_equal(second->kpp.output.source, first->kpp.output.source);
    assert_int_equal(second->species_count, 3);
    assert_string_equal(second->atoms.items[0]->name.text, "N");
    char *equation = dw_mechanism_equation(second, 0);
    assert_string_equal(equation, "A = B - 0.5 C");
    free(equation);
    dw_mechanism_destroy(first);
    dw_mechanism_destroy(second);
}

TEST(a_confined_mechanism_cannot_leave_its_folder)
{
    assert_int_equal(mkdir("pen", 0700), 0);
    save("pen/inside.spc", SPECIES);
    save("pen.spc", SPECIES);
    assert_int_equal(symlink("../pen.spc", "pen/link.spc"), 0);
    const char *const names[] = {"../pen/inside.spc", "../pen.spc", "link.spc", "../gone.spc"};
    for (size_t i = 0; i < DW_COUNT(names); i++) {
        char *text = dw_format("#INCLUDE atoms\n#INCLUDE %s\n#EQUATIONS A = B : 1;", names[i]);
        save("pen/m.def", text);
        free(text);
        dw_mechanism *mechanism;
        dw_error error;
        assert_int_equal(dw_mechanism_read("pen/m.def", "pen", &mechanism, &error),
                         i == 0 ? DW_OK : DW_BAD_INPUT);
        if (i > 0)
            assert_contains(error.message, "is not a file inside pen");
        dw_mechanism_destroy(mechanism);
    }
}

TEST(each_mistake_is_named_with_its_line)
{
    const char *const cases[][2] = {
        {"", "m.def: no variable species"},
        {SPECIES, "m.def: no reactions"},
        {"A = B;", "m.def:1: expected a command such as #DEFVAR but found A"},
        {SPECIES "#EQUATION", "m.def:2: unknown command #EQUATION"},
        {SPECIES "{ never\nclosed", "m.def:2: this comment has no closing }"},
        {SPECIES "#INLINE C_INIT\n", "m.def:2: this #INLINE has no #ENDINLINE"},
        {SPECIES "#LANGUAGE\n#DEFVAR C;", "m.def:2: #LANGUAGE needs a word"},
        {SPECIES "#INCLUDE gone.eqn", "m.def:2: gone.eqn: No such file"},
        {SPECIES "#INCLUDE m.def", "m.def:1: A is declared twice"},
        {SPECIES "hv;", "m.def:2: hv is a reserved name"},
        {SPECIES "2C;", "m.def:2: expected a species' name but found 2"},
        {SPECIES "C = N;", "m.def:2: N is not an atom; declare it first under #ATOMS"},
        {SPECIES "C\n\nD;", "m.def:2: expected ; before D"},
        {SPECIES "A23456789012345678901234567890;", "is longer than 29 characters"},
        {SPECIES "#ATOMS 4;", "m.def:2: expected an atom's name"},
        {SPECIES "#SETFIX C;", "m.def:2: C is not a species"},
        {SPECIES "#INITVALUES A = -1;", "m.def:2: expected a number that is not negative"},
        {SPECIES "#INITVALUES A = 2*3;", "m.def:2: expected ; before *"},
        {SPECIES "#INITVALUES CFACTOR = 0;", "m.def:2: CFACTOR must be above 0"},
        {EQUATIONS "A = C : 1;", "m.def:3: C is not a species; declare it first under #DEFVAR"},
        {EQUATIONS "= B : 1;", "m.def:3: expected a species but found ="},
        {EQUATIONS "A - B = B : 1;", "m.def:3: only a product can have a minus sign"},
        {EQUATIONS "4A + 2.5B = B : 1;", "m.def:3: this reaction takes more than 6 molecules"},
        {EQUATIONS "<1 A = B : 1;\n<2>", "m.def:3: this tag has no closing >"},
        {EQUATIONS "A = B;", "m.def:3: expected : before ;"},
        {EQUATIONS "A = B : 1\n\n", "m.def:3: expected ; before the end of the file"},
        {EQUATIONS "A = B : ;", "m.def:3: expected a number, a name or ( but found ;"},
        {EQUATIONS "A = B : (1;", "m.def:3: expected ) before ;"},
        {EQUATIONS "A = B : 1,5;", "m.def:3: expected ; before ,"},
        {EQUATIONS "A = B : 1e999;", "m.def:3: the number 1e999 is too large"},
        {EQUATIONS "A = B : 2\xC3\x97 3;", "m.def:3: unexpected character \xC3\x97"},
        {EQUATIONS "A = B : \x1B;", "m.def:3: unexpected control character 0x1B"},
        {EQUATIONS "A = B : KMT99;",
         "m.def:3: KMT99 is not defined; supply it before this line as #DEFINE KMT99 ="},
        {EQUATIONS "A = B : C(ind_Z);", "m.def:3: C(ind_Z) names no species"},
        {EQUATIONS "A = B : 1/C(ind_A);", "m.def:3: this rate depends on concentrations, but"},
        {EQUATIONS "A = B : RCONST(2);", "m.def:3: RCONST(2) is not one of the 1 reactions"},
        {EQUATIONS "A = B : RCONST(1);", "m.def:3: definitions, calls and blocks are nested"},
        {EQUATIONS "A = B : J(9);", "m.def:3: J(9) is not a built-in photolysis rate"},
        {EQUATIONS "A = B : ARR2(1);", "m.def:3: ARR2 takes 2 or 3 arguments, not 1"},
        {EQUATIONS "A = B : J(4;", "m.def:3: expected ) before ;"},
        {SPECIES "#DEFINE K = 1; k = 2;", "m.def:2: k is defined twice"},
        {SPECIES "#DEFINE K = K;", "m.def:2: K is not defined"},
        {SPECIES "#DEFINE 2 = 1;", "m.def:2: expected a name to define but found 2"},
        {EQUATIONS "A = B : ARR_ab(1, 2, 3);", "m.def:3: ARR_ab takes 2 arguments, not 3"},
        {EQUATIONS "A = B : EXP;", "m.def:3: EXP takes 1 argument, not 0"},
    };
    for (size_t i = 0; i < DW_COUNT(cases); i++)
        assert_refused(cases[i][0], cases[i][1]);
    assert_file_refused("gone.def", "gone.def: No such file");
}

TEST(includes_are_bounded)
{
    assert_refused("#INCLUDE m.def", "m.def:1: includes are more than 10 deep");
    assert_int_equal(mkfifo("pipe", 0600), 0);
    assert_refused("#INCLUDE pipe", "m.def:1: pipe is not an ordinary file");
    save("empty", "");
    assert_repetition_refused("", "#INCLUDE empty\n", DW_KPP_MAX_INCLUDES + 1,
                              "m.def:1001: more than 1000 includes");
    char *spaces = dw_format("%*s", 1 << 20, "");
    save("spaces", spaces);
    free(spaces);
    assert_repetition_refused("", "#INCLUDE spaces\n", 40, "larger than 32 MiB");
}

TEST(sizes_are_bounded)
{
    assert_repetition_refused("#ATOMS ", "X@;", DW_KPP_MAX_ATOMS + 1, "more than 200 atoms");
    assert_repetition_refused("#DEFVAR ", "X@;", DW_KPP_MAX_SPECIES + 1, "more than 10000 species");
    assert_repetition_refused("#ATOMS N; #DEFVAR A = N", "+N", DW_KPP_MAX_FORMULA_TERMS,
                              "the formula of A has more than 100 terms");
    assert_repetition_refused(EQUATIONS, "A=B:1;", DW_KPP_MAX_REACTIONS + 1, "50000 reactions");
    assert_repetition_refused(EQUATIONS "A=B", "+B", DW_KPP_MAX_TERMS, "more than 1000000 terms");
    assert_repetition_refused(EQUATIONS "A=B:1", "+1", DW_KPP_MAX_INSTRUCTIONS,
                              "terms and operators");
    assert_repetition_refused("#DEFINE ", "K@=1;", DW_KPP_MAX_DEFINITIONS + 1, "1000 definitions");
    const char *const nestings[] = {"(", "-", "2**", "EXP("};
    for (size_t i = 0; i < DW_COUNT(nestings); i++)
        assert_repetition_refused(EQUATIONS "A=B:", nestings[i], 100000,
                                  "nested more than 64 deep");
}

TEST(a_jacobian_too_dense_to_factorise_is_refused)
{
    enum { COUNT = 500 };
    FILE *file = fopen("m.def", "w");
    fputs("#DEFVAR\n", file);
    for (int i = 0; i < COUNT; i++)
        fprintf(file, "X%d;", i);
    fputs("#EQUATIONS\n", file);
    for (int i = 0; i < COUNT; i++)
        for (int j = 0; j < COUNT; j++)
            fprintf(file, j == 0 ? "X%d = X0" : j == COUNT - 1 ? "+X%d : 1;" : "+X%d", j ? j : i);
    fclose(file);
    assert_file_refused("m.def", "m.def: the species are too densely coupled");
}

TEST(a_file_cut_off_anywhere_is_read_or_refused_with_its_name)
{
    char *text;
    dw_error error;
    assert_ok(dw_file_read_text(DW_SOURCE_FOLDER "/scenarios/mechanisms/grs.def", &text, &error),
              error);
    for (size_t length = strlen(text); length-- > 0;) {
        text[length] = '\0';
        save("m.def", text);
        dw_mechanism *mechanism;
        if (dw_mechanism_read("m.def", NULL, &mechanism, &error) == DW_OK)
            assert_int_equal(mechanism->species_count, GRS_SPECIES_COUNT);
        else
            assert_contains(error.message, "m.def:");
        dw_mechanism_destroy(mechanism);
    }
    free(text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(grs_has_its_species_and_nitrogen),
        cmocka_unit_test(the_periodic_table_is_built_in_and_only_held_atoms_count),
        cmocka_unit_test(comments_inlined_code_and_generator_settings_are_skipped),
        cmocka_unit_test(includes_lie_beside_the_including_file_and_continue_its_section),
        cmocka_unit_test(defaults_never_override_a_named_value),
        cmocka_unit_test(cfactor_scales_every_value_but_no_rate),
        cmocka_unit_test(species_can_change_kind),
        cmocka_unit_test(unbalanced_checked_atoms_and_integer_division_are_warned_of),
        cmocka_unit_test(repeats_and_unchecked_atoms_are_warned_of),
        cmocka_unit_test(the_source_reads_back_without_its_includes),
        cmocka_unit_test(a_confined_mechanism_cannot_leave_its_folder),
        cmocka_unit_test(each_mistake_is_named_with_its_line),
        cmocka_unit_test(includes_are_bounded),
        cmocka_unit_test(sizes_are_bounded),
        cmocka_unit_test(a_jacobian_too_dense_to_factorise_is_refused),
        cmocka_unit_test(a_file_cut_off_anywhere_is_read_or_refused_with_its_name),
    };
    return cmocka_run_group_tests(tests, enter_scratch_folder, remove_scratch_folder);
}
