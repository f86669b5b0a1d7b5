/* Tests that puffs pass through their message unchanged, and that a damaged one does no harm. */
#include "solver/puffs/sampling/sampling.h"
#include "tests/unit/viz/pieces.h"
#include "viz/frame/puff_message.h"

static const dw_puff_region AT_THE_SOURCE = {{0, 0, 50}, .thickness_m = 10};

static dw_puffs one_puff(void)
{
    dw_puffs puffs = dw_puffs_create((dw_bounds){{-900, -900, 0}, {900, 900, 500}}, 1, 1, false);
    dw_puff *puff = dw_puffs_append(&puffs, NULL);
    puff->is = (dw_puff_values){.age_s = 10, .span_s = 1, .emitted_ppb_m3 = 1e4, .group = -1};
    puff->composition[0] = 1;
    dw_puff_column_start(&puff->column, puffs.grid, 50, 100, 1);
    puff->outline = dw_puff_column_outline(&puff->column, puffs.grid);
    dw_puffs_index(&puffs);
    return puffs;
}

static double sample_ppb(const dw_puffs *puffs)
{
    dw_puff_sampler *sampler = dw_puff_sampler_create(puffs, NULL);
    const double ppb = dw_puff_sampler_excess_ppb(sampler, AT_THE_SOURCE, 0);
    dw_puff_sampler_destroy(sampler);
    return ppb;
}

TEST(a_decoded_puff_has_its_gaussians_peak)
{
    dw_puffs puffs = one_puff();
    DW_AUTO_FREE const dw_puff_message message = dw_puff_message_encode(&puffs);
    dw_puffs *decoded = dw_puff_message_decode(message, 1);
    assert_near(sample_ppb(decoded), 1e4 / (2 * M_PI * 100 * AT_THE_SOURCE.thickness_m), 1e-12);
    assert_null(dw_puff_message_decode(message, 2));
    dw_puff_message_release(decoded);
    dw_puffs_destroy(&puffs);
}

TEST(a_cut_message_is_refused_and_a_changed_one_is_refused_or_usable)
{
    dw_puffs puffs = one_puff();
    DW_AUTO_FREE const dw_puff_message message = dw_puff_message_encode(&puffs);
    unsigned char *bytes = message.bytes;
    for (size_t at = 0; at < message.size; at++) {
        assert_null(dw_puff_message_decode((dw_puff_message){bytes, at}, 1));
        bytes[at] ^= 0x48;
        dw_puffs *decoded = dw_puff_message_decode(message, 1);
        assert_true(!decoded || isfinite(sample_ppb(decoded)));
        assert_true(!decoded || at >= sizeof(uint64_t)); /* the method's revision comes first */
        dw_puff_message_release(decoded);
        bytes[at] ^= 0x48;
    }
    dw_puffs_destroy(&puffs);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_decoded_puff_has_its_gaussians_peak),
        cmocka_unit_test(a_cut_message_is_refused_and_a_changed_one_is_refused_or_usable),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
