/*
 * The size and placement of OpenMP's teams. OpenMP ends threads when a team shrinks, and starting
 * them again is slow, so every parallel region asks px_team for its size. The other functions keep
 * threads, and forked workers, off each other's processors.
 */
#ifndef PX_BASE_TEAM_H
#define PX_BASE_TEAM_H

/*
 * The num_threads of a region that is about to start, with work for `parts` threads. It may be more
 * or fewer than `parts`, so a region loops over its parts, and keeps nothing by thread number.
 */
int px_team(int parts);

/* Call it before a fork, whose child has none of the threads and would wait for them for ever. */
void px_end_threads(void);

/*
 * Where OpenMP pins threads, the workers that one process forks would all get the same places. So
 * each takes a seat, counted from 0. px_seat_team then moves its px_threads() threads to that block
 * of places, and does nothing in other processes.
 */
void px_take_seat(int seat);
void px_seat_team(void);

/*
 * Wakes `threads` threads, and moves any that share a processor to free ones. Pins none anew.
 * Does nothing within a millisecond of its last call, or inside a parallel region.
 */
void px_spread_team(int threads);

#endif
