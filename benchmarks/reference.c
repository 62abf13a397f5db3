/* Worker-proposing deferred acceptance over the arrays that graphkit's kernel gets, by the same method. */
#include <stdint.h>
#include <stdlib.h>

int workers_propose(int32_t workers, int32_t firms, const int32_t *worker_start, const int32_t *firm_at,
                    const int32_t *entry_of, const int32_t *firm_start, const int32_t *worker_at,
                    const int32_t *application_of, const int32_t *capacity, int32_t *place) {
    int32_t *scratch = malloc(2 * sizeof(int32_t) * ((size_t)workers + firms));
    uint8_t *held = calloc(firm_start[firms], 1);
    if (!scratch || !held) {
        free(scratch), free(held);
        return -1;
    }
    int32_t *waiting = scratch, *resume = waiting + workers, *cutoff = resume + workers, *vacant = cutoff + firms;
    for (int32_t f = 0; f < firms; f++) cutoff[f] = firm_start[f + 1], vacant[f] = capacity[f];
    for (int32_t w = 0; w < workers; w++) waiting[w] = w, resume[w] = worker_start[w];

    for (int32_t proposers = workers, rejected; proposers; proposers = rejected) {
        rejected = 0;
        for (int32_t turn = 0; turn < proposers; turn++) {
            int32_t w = waiting[turn], a = resume[turn], end = worker_start[w + 1];
            while (a < end && entry_of[a] >= cutoff[firm_at[a]]) a++;
            place[w] = a;
            if (a == end) continue;
            int32_t f = firm_at[a];
            held[entry_of[a]] = 1;
            if (vacant[f]) {
                vacant[f]--;
                continue;
            }
            int32_t worst = cutoff[f] - 1;
            while (!held[worst]) worst--;
            waiting[rejected++] = cutoff[f] = worst;
        }
        for (int32_t turn = 0; turn < rejected; turn++) {
            resume[turn] = application_of[waiting[turn]] + 1;
            waiting[turn] = worker_at[waiting[turn]];
        }
    }
    free(scratch), free(held);
    return 0;
}
