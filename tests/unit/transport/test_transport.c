/* Tests that advection and diffusion are conservative, bounded and stable on random meshes. */
#include "solver/base/units.h"
#include "solver/transport/transport.h"
#include "tests/unit/random_mesh.h"

enum { MAX_LANES = 16 };

/* Noise between 1 and 2 on a random mesh, in a background of 1.5. Lanes differ. */
typedef struct {
    dw_base_mesh *base;
    dw_mesh *mesh;
    dw_transport *transport;
    dw_atmosphere *atmosphere;
    size_t stride;
    double *ppb, background_ppb[MAX_LANES];
    dw_exact_sum inflow[MAX_LANES], outflow[MAX_LANES];
} fixture;

static fixture *fixture_on(dw_base_mesh *base, dw_mesh *mesh, size_t stride, size_t first_lane)
{
    fixture *f = DW_NEW(fixture, 1);
    f->base = base;
    f->mesh = mesh;
    f->transport = dw_transport_create(f->mesh, stride);
    f->atmosphere = dw_atmosphere_create(BOX_MIN_M.z, BOX_MAX_M.z);
    f->stride = stride;
    f->ppb = DW_NEW(double, stride * f->mesh->cell_count);
    for (size_t lane = 0; lane < stride; lane++) {
        f->background_ppb[lane] = 1.5;
        for (int32_t cell = 0; cell < f->mesh->owned_count; cell++)
            f->ppb[cell * stride + lane] = 1 + chance(first_lane + lane, f->mesh->leaves[cell]);
    }
    return f;
}

/* `refined` is the share of the cells that are refined once more. */
static fixture *fixture_refined(uint64_t seed, size_t stride, size_t first_lane, double refined)
{
    dw_base_mesh *base = flat_box();
    dw_mesh *mesh = random_mesh(base, seed);
    return fixture_on(base, refined > 0 ? adapt_randomly(mesh, seed, refined, false) : mesh, stride,
                      first_lane);
}

static fixture *fixture_create(uint64_t seed, size_t stride, size_t first_lane)
{
    return fixture_refined(seed, stride, first_lane, 0);
}

static void fixture_destroy(fixture *f)
{
    free(f->ppb);
    dw_transport_destroy(f->transport);
    dw_atmosphere_destroy(f->atmosphere);
    dw_mesh_destroy(f->mesh);
    dw_base_mesh_destroy(f->base);
    free(f);
}

static void set_state(fixture *f, dw_atmosphere_inputs state)
{
    dw_error error;
    assert_ok(dw_atmosphere_set(f->atmosphere, &state, &error), error);
    dw_transport_set_wind(f->transport, f->atmosphere);
    dw_transport_set_mixing(f->transport, f->atmosphere, 0);
}

static dw_atmosphere_inputs uniform(dw_vec3 wind_m_s, dw_diffusivity diffusivity)
{
    const dw_wind wind = {DW_WIND_UNIFORM, hypot(wind_m_s.x, wind_m_s.y),
                          atan2(-wind_m_s.x, -wind_m_s.y) / DW_RADIANS_PER_DEGREE, wind_m_s.z,
                          .scale = 1};
    return (dw_atmosphere_inputs){.wind = wind, .constant = diffusivity};
}

static void advance_in(fixture *f, dw_atmosphere_inputs state, double step_s)
{
    dw_error error;
    int substeps;
    set_state(f, state);
    assert_ok(dw_transport_plan(f->transport, step_s, &substeps, &error), error);
    const dw_boundary boundary = {f->background_ppb, f->inflow, f->outflow, .stride = f->stride};
    for (int i = 0; i < substeps; i++)
        dw_transport_advance(f->transport, f->ppb, boundary, step_s / substeps);
}

static void advance(fixture *f, dw_vec3 wind_m_s, dw_diffusivity diffusivity, double step_s)
{
    advance_in(f, uniform(wind_m_s, diffusivity), step_s);
}

/* Strong convection, whose mixing falls some thousandfold at a share of the box's height. */
static dw_boundary_layer convective_layer(double share)
{
    return (dw_boundary_layer){.speed_m_s = 4,
                               .from_deg = 200,
                               .measured_at_m = 10,
                               .roughness_m = 0.1,
                               .friction_velocity_m_s = 0.4,
                               .per_obukhov_m = -0.1,
                               .convective_velocity_m_s = 2,
                               .mixing_height_m = share * (BOX_MAX_M.z - BOX_MIN_M.z)};
}

/* Of lane 0: what is held, less what came in, plus what went out. */
static double accounted_mass(const fixture *f)
{
    dw_exact_sum sums[3] = {{{0}, 0}, f->inflow[0], f->outflow[0]};
    for (int32_t cell = 0; cell < f->mesh->owned_count; cell++)
        dw_exact_sum_add(sums, f->ppb[cell * f->stride] * f->mesh->volumes_m3[cell]);
    double totals[3];
    dw_exact_sum_totals(comm, sums, 3, totals);
    return totals[0] - totals[1] + totals[2];
}

static double largest_distance_from(const fixture *f, double ppb)
{
    double distance = 0;
    for (int32_t cell = 0; cell < f->mesh->owned_count; cell++)
        distance = fmax(distance, fabs(f->ppb[cell * f->stride] - ppb));
    return dw_comm_max(comm, distance);
}

TEST(advection_of_noise_is_bounded_and_conservative_in_any_wind)
{
    for (uint64_t seed = 0; seed < 6; seed++) {
        fixture *f = fixture_create(seed, 1, 0);
        for (int32_t cell = 0; cell < f->mesh->owned_count; cell++)
            f->ppb[cell] = round(f->ppb[cell]); /* all at one bound or the other */
        const double mass = accounted_mass(f);
        for (int step = 0; step < 8; step++) {
            const dw_vec3 wind_m_s = {10 * chance(seed, step) - 5, 10 * chance(seed, step + 10) - 5,
                                      step % 2 * (0.2 * chance(seed, step + 20) - 0.1)};
            advance(f, wind_m_s, (dw_diffusivity){0}, 150);
            assert_true(largest_distance_from(f, 1.5) <= 0.5 + 1e-13);
        }
        assert_near(accounted_mass(f) / mass, 1, 1e-13);
        fixture_destroy(f);
    }
}

TEST(stiff_diffusion_of_spikes_is_conservative_and_evens_them_out)
{
    fixture *f = fixture_create(1, 1, 0);
    for (int32_t cell = 0; cell < f->mesh->owned_count; cell++)
        f->ppb[cell] = f->ppb[cell] > 1.98 ? 1000 : 0;
    const dw_vec3 size_m = dw_subtract(BOX_MAX_M, BOX_MIN_M);
    const double mass = accounted_mass(f), mean_ppb = mass / (size_m.x * size_m.y * size_m.z);
    /* Negative values are zeroed, so any that the limiter let through would show as new mass. */
    for (int step = 0; step < 120; step++)
        advance(f, (dw_vec3){0}, (dw_diffusivity){50000, 50}, step < 20 ? 0.5 : 30);
    assert_near(accounted_mass(f) / mass, 1, 1e-13);
    assert_near(largest_distance_from(f, mean_ppb) / mean_ppb, 0, 1e-6);
    fixture_destroy(f);
}

TEST(diffusion_along_one_axis_alone_is_stable)
{
    const dw_diffusivity cases[] = {{0, 20}, {20000, 0}};
    for (size_t i = 0; i < 10 * DW_COUNT(cases); i++) {
        fixture *f = fixture_create(i, 1, 0);
        for (int step = 0; step < 100; step++)
            advance(f, (dw_vec3){0}, cases[i % 2], 200);
        assert_true(largest_distance_from(f, 1.5) < 0.5);
        fixture_destroy(f);
    }
}

TEST(the_flows_of_a_sheared_wind_are_divergence_free)
{
    for (uint64_t seed = 0; seed < 6; seed++) {
        fixture *f = fixture_create(seed, 1, 0);
        const double mass = accounted_mass(f);
        advance_in(f,
                   (dw_atmosphere_inputs){.wind = {DW_WIND_WEATHER, .scale = 1},
                                          .layer = convective_layer(0.7)},
                   300);
        const dw_outflows outflows = dw_transport_outflows(f->transport);
        const int32_t *first = outflows.sweep->first_face;
        for (int32_t position = 0; position < f->mesh->owned_count; position++) {
            double net = 0, gross = 0;
            for (int32_t i = first[position]; i < first[position + 1]; i++) {
                net += outflows.per_s[i];
                gross += fabs(outflows.per_s[i]);
            }
            assert_near(net / gross, 0, 1e-13);
        }
        assert_near(accounted_mass(f) / mass, 1, 1e-13);
        assert_true(largest_distance_from(f, 1.5) <= 0.5);
        fixture_destroy(f);
    }
}

TEST(mixing_under_an_inversion_is_stable)
{
    for (uint64_t seed = 0; seed < 12; seed++) {
        fixture *f = fixture_create(seed, 1, 0);
        const double mass = accounted_mass(f);
        const dw_atmosphere_inputs sunny = {
            .mixing_follows_layer = true, .mixing_layer = convective_layer(0.1 + chance(seed, 0))};
        for (int step = 0; step < 100; step++)
            advance_in(f, sunny, 300);
        assert_true(largest_distance_from(f, 1.5) < 0.75);
        assert_near(accounted_mass(f) / mass, 1, 1e-13);
        fixture_destroy(f);
    }
}

TEST(a_uniform_field_stays_uniform_to_the_bit)
{
    fixture *f = fixture_create(2, 1, 0);
    f->background_ppb[0] = 0.1;
    for (int32_t cell = 0; cell < f->mesh->owned_count; cell++)
        f->ppb[cell] = 0.1;
    advance(f, (dw_vec3){3, -4, 0.05}, (dw_diffusivity){500, 20}, 600);
    assert_near(largest_distance_from(f, 0.1), 0, 0);
    fixture_destroy(f);
}

TEST(a_species_gets_the_same_bits_in_any_lane_of_any_block)
{
    for (size_t stride = 2; stride <= MAX_LANES; stride *= 2) {
        fixture *alone = fixture_create(3, 1, stride - 1), *among = fixture_create(3, stride, 0);
        advance(alone, (dw_vec3){3, -4, 0.05}, (dw_diffusivity){500, 20}, 100);
        advance(among, (dw_vec3){3, -4, 0.05}, (dw_diffusivity){500, 20}, 100);
        for (int32_t cell = 0; cell < alone->mesh->owned_count; cell++)
            assert_near(among->ppb[cell * stride + stride - 1], alone->ppb[cell], 0);
        fixture_destroy(alone);
        fixture_destroy(among);
    }
}

/* Makes a lane a Gaussian over its background, at shares of the box's size. */
static void set_blob(fixture *f, size_t lane, double centre, double sigma)
{
    const dw_vec3 size_m = dw_subtract(BOX_MAX_M, BOX_MIN_M);
    for (int32_t cell = 0; cell < f->mesh->owned_count; cell++) {
        const dw_vec3 at_m = dw_subtract(dw_mesh_centroid(f->mesh, cell), BOX_MIN_M);
        const dw_vec3 off = {at_m.x / size_m.x - centre, at_m.y / size_m.y - centre,
                             at_m.z / size_m.z - centre};
        f->ppb[cell * f->stride + lane] =
            f->background_ppb[lane] + exp(-dw_dot(off, off) / (2 * sigma * sigma));
    }
}

/* Beside a lane of noise, no batch is clean and none is skipped. */
TEST(skipping_clean_air_changes_no_bit_and_conserves_mass)
{
    for (uint64_t seed = 0; seed < 2; seed++) {
        fixture *alone = fixture_refined(seed, 1, 0, 0.9),
                *among = fixture_refined(seed, 2, 0, 0.9);
        alone->background_ppb[0] = among->background_ppb[0] = seed % 2 ? 0.01 : 0;
        set_blob(alone, 0, 0.2, 0.05);
        set_blob(among, 0, 0.2, 0.05);
        const double mass = accounted_mass(alone);
        const double steps_s[] = {1, 150}; /* the first leaves the blob's tails, down to 1e-160 */
        for (size_t step = 0; step < DW_COUNT(steps_s); step++) {
            advance(alone, (dw_vec3){4, 3, 0.05}, (dw_diffusivity){0}, steps_s[step]);
            advance(among, (dw_vec3){4, 3, 0.05}, (dw_diffusivity){0}, steps_s[step]);
            for (int32_t cell = 0; cell < alone->mesh->owned_count; cell++)
                assert_near(among->ppb[2 * (size_t)cell], alone->ppb[cell], 0);
        }
        assert_near(accounted_mass(alone) / mass, 1, 1e-13);
        fixture_destroy(alone);
        fixture_destroy(among);
    }
}

typedef struct {
    int bricks[3], level;
    double grading; /* the bricks' edges lie at this power of even shares of the box */
} lattice_case;

static fixture *fixture_on_lattice(lattice_case box, size_t stride, uint64_t seed)
{
    const double sizes_m[] = {9000, 6000, 200};
    const double least_m[] = {BOX_MIN_M.x, BOX_MIN_M.y, BOX_MIN_M.z};
    double lines_m[3][32];
    for (int axis = 0; axis < 3; axis++)
        for (int line = 0; line <= box.bricks[axis]; line++)
            lines_m[axis][line] =
                least_m[axis] + sizes_m[axis] * pow((double)line / box.bricks[axis], box.grading);
    dw_base_mesh *base =
        dw_base_mesh_grid((const double *[]){lines_m[0], lines_m[1], lines_m[2]}, box.bricks);
    dw_mesh *mesh = dw_mesh_build(partition_randomly(dw_forest_create(comm, base), seed));
    for (int level = 0; level < box.level; level++)
        mesh = adapt_randomly(mesh, seed, 1, false);
    return fixture_on(base, mesh, stride, 0);
}

static void assert_same_first_lane(const fixture *a, const fixture *b)
{
    for (int32_t cell = 0; cell < a->mesh->owned_count; cell++)
        assert_near(a->ppb[cell * a->stride], b->ppb[cell * b->stride], 0);
    assert_near(dw_exact_sum_round(a->inflow), dw_exact_sum_round(b->inflow), 0);
    assert_near(dw_exact_sum_round(a->outflow), dw_exact_sum_round(b->outflow), 0);
}

/* One species takes the lattice's kernels, and two take the general ones. */
TEST(a_lattice_gives_the_bits_of_the_general_kernels)
{
    const lattice_case boxes[] = {{{8, 1, 1}, 0, 1},
                                  {{15, 4, 3}, 0, 1.3},
                                  {{27, 7, 6}, 0, 1},
                                  {{5, 2, 3}, 1, 1.3},
                                  {{3, 2, 1}, 2, 1}};
    const dw_atmosphere_inputs winds[] = {
        uniform((dw_vec3){4, 3, 0.05}, (dw_diffusivity){0}),
        uniform((dw_vec3){-5, -1, -0.1}, (dw_diffusivity){0}),
        {.wind = {DW_WIND_WEATHER, .scale = 1}, .layer = convective_layer(0.7)},
        uniform((dw_vec3){0, -4, 0}, (dw_diffusivity){500, 2})};
    for (size_t i = 0; i < 2 * DW_COUNT(boxes); i++) {
        fixture *pair[2];
        for (size_t k = 0; k < 2; k++) {
            pair[k] = fixture_on_lattice(boxes[i / 2], k + 1, i);
            assert_true(dw_lattice_fits(pair[k]->mesh));
            if (i % 2) /* mostly clean air, instead of noise */
                set_blob(pair[k], 0, 0.3, 0.04);
        }
        for (size_t step = 0; step < DW_COUNT(winds); step++) {
            for (size_t k = 0; k < 2; k++) {
                pair[k]->background_ppb[0] += step == 3; /* after which no air is clean */
                advance_in(pair[k], winds[step], 100);
            }
            assert_same_first_lane(pair[0], pair[1]);
        }
        fixture_destroy(pair[0]);
        fixture_destroy(pair[1]);
    }
}

/* Returns the largest error of a blob's diffusion in `steps`, against many short ones. */
static double error_of_mixing_in(int steps)
{
    const int counts[] = {steps, 256};
    fixture *f[2];
    for (int i = 0; i < 2; i++) {
        f[i] = fixture_create(4, 1, 0);
        set_blob(f[i], 0, 0.5, 0.25);
        for (int step = 0; step < counts[i]; step++)
            advance(f[i], (dw_vec3){0}, (dw_diffusivity){500, 5}, 200.0 / counts[i]);
    }
    for (int32_t cell = 0; cell < f[0]->mesh->owned_count; cell++)
        f[0]->ppb[cell] -= f[1]->ppb[cell];
    const double error = largest_distance_from(f[0], 0);
    fixture_destroy(f[0]);
    fixture_destroy(f[1]);
    return error;
}

TEST(stiff_diffusion_is_second_order_in_time)
{
    const double coarse = error_of_mixing_in(16), fine = error_of_mixing_in(64);
    assert_true(coarse < 1e-4 && fine < coarse / 10);
}

TEST(a_step_that_needs_too_many_substeps_is_refused)
{
    fixture *f = fixture_create(0, 1, 0);
    dw_error error;
    set_state(f, uniform((dw_vec3){100, 0, 0}, (dw_diffusivity){0}));
    int substeps;
    assert_ok(dw_transport_plan(f->transport, 1e6, &substeps, &error), error);
    assert_true(substeps > 10000); /* as a storm may need, long after the scenario was checked */
    assert_int_equal(dw_transport_plan(f->transport, 1e10, &substeps, &error), DW_BAD_INPUT);
    assert_contains(error.message, "use a shorter step");
    fixture_destroy(f);
}

RUN_ON_ALL_RANKS(cmocka_unit_test(advection_of_noise_is_bounded_and_conservative_in_any_wind),
                 cmocka_unit_test(stiff_diffusion_of_spikes_is_conservative_and_evens_them_out),
                 cmocka_unit_test(diffusion_along_one_axis_alone_is_stable),
                 cmocka_unit_test(the_flows_of_a_sheared_wind_are_divergence_free),
                 cmocka_unit_test(mixing_under_an_inversion_is_stable),
                 cmocka_unit_test(a_uniform_field_stays_uniform_to_the_bit),
                 cmocka_unit_test(a_species_gets_the_same_bits_in_any_lane_of_any_block),
                 cmocka_unit_test(skipping_clean_air_changes_no_bit_and_conserves_mass),
                 cmocka_unit_test(a_lattice_gives_the_bits_of_the_general_kernels),
                 cmocka_unit_test(stiff_diffusion_is_second_order_in_time),
                 cmocka_unit_test(a_step_that_needs_too_many_substeps_is_refused))
