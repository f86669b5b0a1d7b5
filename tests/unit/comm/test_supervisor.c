/* Tests that an interrupt reaches every rank, wherever rank 0 is. */
#include "solver/base/clock.h"
#include "solver/comm/supervisor.h"
#include "tests/unit/check.h"

/* A rank that is never told gives up after this long. */
#define GIVE_UP_S 20.0

static dw_comm *comm;

static bool is_last_poll(void *polls_left)
{
    return --*(int *)polls_left == 0;
}

TEST(a_rank_0_that_waits_for_the_others_still_interrupts_them)
{
    int polls_left = dw_comm_size(comm) > 1 ? 5 : 1;
    dw_supervisor_set(comm, (dw_supervisor){.wants_interrupt = is_last_poll, &polls_left});
    dw_supervisor_allow_interrupt(comm);
    const double end_s = dw_clock_s() + GIVE_UP_S;
    bool is_done = dw_comm_rank(comm) == 0;
    while (!is_done && dw_clock_s() < end_s)
        is_done = dw_supervisor_sees_interrupt(comm);
    assert_true(dw_supervisor_is_interrupted(comm));
    assert_true(is_done);
    dw_supervisor_forbid_interrupt(comm);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_rank_0_that_waits_for_the_others_still_interrupts_them),
    };
    comm = dw_comm_start();
    const int failed = cmocka_run_group_tests(tests, NULL, NULL);
    dw_comm_finish(comm);
    return failed;
}
